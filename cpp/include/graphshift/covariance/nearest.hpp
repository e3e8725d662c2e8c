#pragma once

#include "graphshift/core/control.hpp"
#include "graphshift/core/types.hpp"

namespace graphshift {

/// The symmetric positive semidefinite matrix nearest in Frobenius norm: one eigenvalue clipping.
Matrix nearest_positive_semidefinite(const MatrixView& matrix);

struct NearestCorrelation {
  Matrix matrix;  ///< A correlation matrix whether or not the iteration converged.
  bool converged = false;
  Index iterations = 0;
};

/// The nearest positive semidefinite matrix with unit diagonal, by Higham's alternating projections.
NearestCorrelation nearest_correlation(const MatrixView& matrix, double tol = 1e-9,
                                       Index max_iterations = 10000, const Control& control = {});

/// Throws InvalidArgument unless `matrix` is square, finite, symmetric and positive semidefinite, up to the
/// rounding of single precision.
void require_covariance(const MatrixView& matrix, const char* name);

}  // namespace graphshift
