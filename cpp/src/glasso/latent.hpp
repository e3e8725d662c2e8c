// The graphical lasso with hidden factors (Chandrasekaran, Parrilo and Willsky 2012), unchecked.
#pragma once

#include "glasso/solver.hpp"
#include "linalg/excess.hpp"

namespace graphshift {

struct LatentPenalties {
  double alpha, beta;
};

struct LatentSolution {
  GlassoSolution sparse;  ///< Its status is that of the whole problem.
  linalg::Excess excess;  ///< Of the covariance less beta, over that part.

  Index rank() const { return excess.above(1); }
};

/// Given the sparse part, the low-rank part is a few leading eigenvectors. Given those, the sparse part is
/// the graphical lasso of what they leave, and the solver alternates between the two. That overshoots where
/// beta is large beside the variances that are left, and is then damped. `covariance` is positive
/// semidefinite with a positive diagonal, and both penalties are positive. `start` is used if it has the same
/// size.
LatentSolution solve_latent(const Matrix& covariance, LatentPenalties penalties, double tol, Index max_steps,
                            const LatentSolution& start, Runtime& runtime);

}  // namespace graphshift
