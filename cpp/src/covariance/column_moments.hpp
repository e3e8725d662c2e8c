// Of each column's observed values.
#pragma once

#include "core/runtime.hpp"
#include "graphshift/covariance/scaling.hpp"

namespace graphshift {

/// Zero for a column with no value.
Vector column_means(const MatrixView& rows, Runtime& runtime);

/// As Scaling::standard.
Scaling standard_scaling(const MatrixView& rows, Runtime& runtime);

/// Applies a scaling in place.
void rescale(Matrix& rows, const Scaling& scaling, Runtime& runtime);

inline Matrix standardized(Matrix rows, Runtime& runtime) {
  rescale(rows, standard_scaling(rows, runtime), runtime);
  return rows;
}

}  // namespace graphshift
