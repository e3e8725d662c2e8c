// What differs between two samples, or across known rows of a series, with its error rate.
#pragma once

#include <optional>

#include "graphshift/compare/regimes.hpp"
#include "graphshift/core/control.hpp"
#include "graphshift/series/conditions.hpp"

namespace graphshift {

struct CompareOptions {
  std::optional<Index> order{};    ///< Lags in the segments' models; 0 for independent rows. Unset: up to 4.
  Kinds kinds = Kinds::all();      ///< What counts for the p-value of a change.
  std::optional<Index> factors{};  ///< Hidden factors in the segments' models. Unset: as many as they show.
  Conditions conditions{};
};

/// Two samples with the same columns, as two segments. The one change has a p-value for any difference,
/// whether or not that is small. They are separate recordings, so their order changes no test. NaN marks a
/// missing value. For groups of subjects there is groups/groups.hpp.
Regimes compare(const MatrixView& first, const MatrixView& second, const CompareOptions& options = {},
                const Control& control = {});

/// The same within one recording, at each of `change_rows`, which ascend and were not chosen by looking at
/// the rows. With none, it only fits the model.
Regimes compare_at(const MatrixView& rows, const Indices& change_rows, const CompareOptions& options = {},
                   const Control& control = {});

}  // namespace graphshift
