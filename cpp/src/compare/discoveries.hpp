// From the tests of one kind at one change to its p-value, its q-values and its share in each variable.
#pragma once

#include "compare/estimates.hpp"
#include "evidence/null.hpp"
#include "graphshift/compare/regimes.hpp"

namespace graphshift {

struct Discoveries {
  double surprise = kMissing;   ///< Of any difference of this kind; NaN if nothing was tested.
  std::vector<ItemTest> items;  ///< Those worth keeping, with their q-values.
  Vector by_variable;           ///< The surprise of the items that concern each; NaN for none.
  double squared_distance = 0;  ///< Between the two sides' values, less what noise adds.
  std::vector<Difference>
      further{};                ///< Items that are no single edge, mean or variance, with their q-values.
  double further_distance = 0;  ///< Squared, of those that are listed.
};

/// Such an item, before it has a q-value. Its `target` is a working column.
struct FurtherTest {
  Difference difference;
  double surprise;
  double share;  ///< Of its kind's p-value. The usual items have what these leave.
  double squared_distance = 0;
};

/// Benjamini and Hochberg's rule, weighted by the items' shares. Each kind has its own, so that many true
/// changes of one kind let in no false ones of another. No q-value is below the p-value of the whole kind
/// over its `share`, so that the four lists together keep the rate, unless another test has `established` the
/// kind.
Discoveries discover(KindTests tests, Index variables, double share, bool established);

/// The same, where another test has given the rate at which the kind differs.
Discoveries discover_behind(KindTests tests, Index variables, double least_q_value);

/// Adds the `tests` to what `discover` found. They are a list of their own, and no q-value in it is below
/// their part of the kind's p-value over the kind's `share`.
void discover_further(const std::vector<FurtherTest>& tests, double share, Discoveries& found);

/// The largest q-value for which a list is complete, and the most items that are kept beyond it.
inline constexpr double kLargestCompleteRate = 0.5;
inline constexpr Index kMostOtherItems = 1000;

}  // namespace graphshift
