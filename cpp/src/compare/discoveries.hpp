// From the tests of one kind at one change to its p-value, its q-values and its share in each variable.
#pragma once

#include "compare/estimates.hpp"
#include "evidence/null.hpp"

namespace graphshift {

struct Discoveries {
  double surprise = kMissing;   ///< Of any difference of this kind; NaN if nothing was tested.
  std::vector<ItemTest> items;  ///< Those worth keeping, with their q-values.
  Vector by_variable;           ///< The surprise of the items that concern each; NaN for none.
  double squared_distance = 0;  ///< Between the two sides' values, less what noise adds.
};

/// Benjamini and Hochberg's rule, weighted by the items' shares. Each kind has its own, so that many true
/// changes of one kind let in no false ones of another. No q-value is below the p-value of the whole kind
/// over its `share`, so that the four lists together keep the rate, unless another test has `established` the
/// kind.
Discoveries discover(KindTests tests, Index variables, double share, bool established);

/// The largest q-value for which a list is complete, and the most items that are kept beyond it.
inline constexpr double kLargestCompleteRate = 0.5;
inline constexpr Index kMostOtherItems = 1000;

}  // namespace graphshift
