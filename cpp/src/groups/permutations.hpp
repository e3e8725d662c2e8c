// Tests of many items by permuting the subjects.
#pragma once

#include "core/runtime.hpp"
#include "groups/design.hpp"
#include "linalg/float_matrix.hpp"

namespace graphshift {

/// Items that are listed together, such as all edges.
struct ItemList {
  Kind kind;
  double share;   ///< Of its kind's error rate.
  Design design;  ///< With the weights that suit its items.
  /// A row for each item: what the covariates leave of the units' values, with a length of 1.
  FloatRows residuals{};
};

/// An item's statistic is its squared score, with the variance that each unit's own square gives. Without
/// covariates that ranks the permutations as Welch's test does. A list has two: the sum over its items, for
/// many small differences, and the sum of their likelihood ratios, for a few large ones. Lists are joined by
/// their largest statistic, and that is again judged by its permutations, so every p-value is exact.
class Permutations {
 public:
  Permutations(const std::vector<ItemList>& lists, const Design& design, Index number, std::uint64_t seed,
               Runtime& runtime);

  /// For a difference of one of the `kinds`, when all of `among` were tested. NaN if there is no such list.
  double p_value(Kinds kinds, Kinds among) const;

  /// For each list, the lowest rate at which it differs, when all were tested (Westfall and Young's step-down
  /// rule).
  std::vector<double> adjusted_p_values() const;

  /// Of each item of a list alone, against the permutations of all its items.
  const std::vector<double>& surprises(Index list) const { return surprises_[list]; }

 private:
  /// The share of the divisions in which one of those lists reaches `level`.
  double chance(const Indices& lists, double level) const;
  Indices lists_of(Kinds kinds) const;

  std::vector<Kind> kinds_;
  Matrix evidence_;  ///< A row for each list, and a column for each division. The first is the true one.
  std::vector<std::vector<double>> surprises_;
};

}  // namespace graphshift
