// What differs between two groups of subjects. Subjects are the unit, and the tests permute them.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "graphshift/compare/regimes.hpp"
#include "graphshift/core/control.hpp"
#include "graphshift/series/conditions.hpp"

namespace graphshift {

struct GroupOptions {
  std::optional<Index> order{};  ///< Each variable's own lags. Unset: 1, or none for people.
  Kinds kinds = Kinds::all();    ///< What counts for the p-value.
  bool paired = false;           ///< The groups hold the same subjects, in the same order.
  /// What to adjust for, with a row for each subject of the first group and then of the second. A category
  /// takes a column of zeros and ones for each of its values.
  Matrix covariates{};
  std::vector<std::string> covariate_names{};  ///< For errors.
  Conditions conditions{};                     ///< They are taken out of each recording by itself.
  std::optional<Index> permutations{};  ///< Unset: from 999 for a large study to 9,999 for a small one.
  std::uint64_t seed = 0;
  bool other_kinds = true;  ///< Whether the kinds that do not count are tested and listed too.
};

struct GroupComparison {
  /// Its rows are the subjects, also in its notes, and its two segments are the groups. The precision
  /// matrices are the inverses of the groups' typical covariances, and `sparse_precisions` has the edges that
  /// the subjects share. Notes number the covariates as columns, after the variables and the conditions.
  Regimes regimes;
  /// A row for each of the change's tested differences, and a column for each subject. NaN where that has
  /// none.
  Matrix values;
};

/// Subjects whose recordings are fetched one at a time, so that they need not all be in memory.
struct Group {
  Index size = 0;
  /// Several threads may call it at once, and more than once for a subject.
  std::function<Matrix(Index subject)> recording;
};

/// Each subject has a recording of its own length, with the same columns. NaN marks a missing value.
GroupComparison compare_groups(const Group& first, const Group& second, const GroupOptions& options = {},
                               const Control& control = {});
GroupComparison compare_groups(const std::vector<Matrix>& first, const std::vector<Matrix>& second,
                               const GroupOptions& options = {}, const Control& control = {});

/// Each subject is one row of a table.
GroupComparison compare_people(const MatrixView& first, const MatrixView& second,
                               const GroupOptions& options = {}, const Control& control = {});

}  // namespace graphshift
