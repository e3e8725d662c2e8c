// Least squares on some rows of a series, whose errors have known scales and a memory of one row.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// Makes the errors of the `rows` independent and equal in size.
struct Whitening {
  /// `inverse_scales` has an entry for each of the rows, which ascend.
  Whitening(const Indices& rows, const Vector& inverse_scales, double memory);

  /// Of values that have one entry or row for each.
  void apply(Eigen::Ref<Matrix> values) const;
  Vector operator()(Vector values) const;

  Vector weights, carried;  ///< Each becomes weight * (value - carried * the value before).
};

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
