#include "graphshift/covariance/scaling.hpp"

#include <cmath>

#include "covariance/column_moments.hpp"

namespace graphshift {

Scaling Scaling::identity(Index columns) { return {Vector::Zero(columns), Vector::Ones(columns)}; }

Scaling Scaling::standard(const MatrixView& rows) {
  Runtime serial({});
  return standard_scaling(rows, serial);
}

Matrix Scaling::apply(const MatrixView& rows) const {
  Runtime serial({});
  Matrix scaled = rows;
  rescale(scaled, *this, serial);
  return scaled;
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
