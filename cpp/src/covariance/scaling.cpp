#include "graphshift/covariance/scaling.hpp"

#include <cmath>

namespace graphshift {

Scaling Scaling::identity(Index columns) { return {Vector::Zero(columns), Vector::Ones(columns)}; }

Scaling Scaling::standard(const MatrixView& rows) {
  const Index p = rows.cols();
  // Sums are taken about an observed value, so that a large offset costs no digits and a constant column
  // has a variance of exactly zero.
  Vector origin = Vector::Zero(p), seen = origin, sum = origin, squares = origin;
  for (Index t = 0; t < rows.rows(); ++t) {
    for (Index j = 0; j < p; ++j) {
      if (std::isnan(rows(t, j))) continue;
      if (seen[j]++ == 0) origin[j] = rows(t, j);
      sum[j] += rows(t, j) - origin[j];
    }
  }
  seen = seen.cwiseMax(1);
  Scaling result{origin + sum.cwiseQuotient(seen), Vector(p)};
  for (Index t = 0; t < rows.rows(); ++t) {
    for (Index j = 0; j < p; ++j) {
      const double deviation = rows(t, j) - result.center[j];
      squares[j] += std::isnan(deviation) ? 0 : deviation * deviation;
    }
  }
  for (Index j = 0; j < p; ++j) result.scale[j] = squares[j] > 0 ? std::sqrt(squares[j] / seen[j]) : 1;
  return result;
}

Matrix Scaling::apply(const MatrixView& rows) const {
  return (rows.rowwise() - center.transpose()).array().rowwise() / scale.transpose().array();
}

Matrix Scaling::restore_precision(const MatrixView& precision) const {
  return precision.cwiseQuotient(scale.lazyProduct(scale.transpose()));
}

Matrix Scaling::restore_covariance(const MatrixView& covariance) const {
  return covariance.cwiseProduct(scale.lazyProduct(scale.transpose()));
}

Matrix Scaling::restore_coefficients(const MatrixView& coefficients) const {
  return coefficients.cwiseProduct(scale.lazyProduct(scale.cwiseInverse().transpose()));
}

}  // namespace graphshift
