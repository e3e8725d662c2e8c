// Least squares with a choice among the columns.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

struct ColumnFit {
  Indices used;         ///< The columns, in the order in which they came in.
  Vector gains;         ///< What each took off the sum of squares.
  Vector coefficients;  ///< For all columns; zero if not used.
  Matrix factor;        ///< The Cholesky factor of the used columns' products.
  Vector residuals;
  double variance = 0;  ///< Of the errors.
};

/// Uses the first `forced` columns, but for those that earlier ones determine. Then it adds the best of the
/// rest, while that gains `least_gain` times the variance of the errors.
ColumnFit fit_columns(const Matrix& design, const Vector& target, Index forced, double least_gain = 0);

/// The used columns of `design`, made orthonormal.
Matrix orthonormal_columns(const Matrix& design, const ColumnFit& fit);

}  // namespace graphshift
