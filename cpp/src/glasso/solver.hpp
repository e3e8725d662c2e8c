#pragma once

#include "core/runtime.hpp"
#include "graphshift/core/status.hpp"

namespace graphshift {

struct GlassoSolution {
  Matrix precision;
  Matrix dual;  ///< Close to the inverse of `precision`.
  Status status;
};

struct GlassoLimits {
  double tol;  ///< The relative duality gap to reach,
  double gap;  ///< or this absolute one, if it is larger.
  Index max_sweeps;
};

/// The unchecked graphical lasso: `covariance` is positive semidefinite with a positive diagonal, and `alpha`
/// symmetric. `start` is used if it has the same size.
GlassoSolution solve_glasso(const MatrixView& covariance, const MatrixView& alpha, const GlassoLimits& limits,
                            const GlassoSolution& start, Runtime& runtime);

}  // namespace graphshift
