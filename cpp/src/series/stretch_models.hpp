#pragma once

#include <optional>

#include "series/working_series.hpp"

namespace graphshift {

/// A sparse model of each stretch, in the units and at the width of the caller's data.
struct StretchModels {
  SegmentModels segments;  ///< With lags, the precision matrices are those of the innovations.
  Index order = 0;
  Matrix lag_coefficients;  ///< Per stretch, `order` flattened matrices.
};

/// Fits the stretches between `change_rows`, which ascend and lie inside the series. Without a `given_order`,
/// the order is the highest lag that any stretch uses.
StretchModels fit_stretches(const WorkingSeries& series, const Indices& change_rows,
                            std::optional<Index> given_order, Runtime& runtime);

}  // namespace graphshift
