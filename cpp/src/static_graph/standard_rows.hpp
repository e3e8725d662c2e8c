#pragma once

#include "core/runtime.hpp"
#include "graphshift/covariance/scatter_series.hpp"
#include "graphshift/series/columns.hpp"

namespace graphshift {

/// Complete rows as a fit of one graph takes them: the columns that vary, on the working scale.
struct StandardRows {
  /// The fit will hold so many square `matrices`.
  StandardRows(const MatrixView& rows, bool standardize, double matrices, Runtime& runtime);

  ScatterSeries series;
  Columns columns;
  Scaling scaling;
  Matrix covariance;

  /// These give the caller's units and width.
  Matrix restore_precision(const Matrix& precision) const;
  Matrix restore_covariance(const Matrix& fitted) const;
  Vector location() const { return columns.widen_vector(scaling.center, columns.own_mean); }
};

/// Throws InvalidArgument unless every variance is positive.
void require_variances(const Matrix& covariance);

}  // namespace graphshift
