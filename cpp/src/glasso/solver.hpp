#pragma once

#include "core/runtime.hpp"
#include "graphshift/core/status.hpp"

namespace graphshift {

struct GlassoSolution {
  Matrix precision;
  Matrix dual;  ///< Close to the inverse of `precision`.
  Status status;
};

/// The unchecked graphical lasso: `covariance` is positive semidefinite with a positive diagonal, and `alpha`
/// symmetric. `start` is used if it has the same size.
GlassoSolution solve_glasso(const MatrixView& covariance, const MatrixView& alpha, double tol,
                            Index max_sweeps, const GlassoSolution& start, Runtime& runtime);

}  // namespace graphshift
