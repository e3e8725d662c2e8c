#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// The penalty sum_j l1_j |x_j| + sum_i radii_i |x - anchors_i|_2, which ties one segment's coefficients to
/// those of its neighbours.
struct AnchoredPenalty {
  Vector l1;
  Matrix anchors;  ///< One per row.
  Vector radii;

  double value(const Vector& x) const;

  /// The subgradient of least norm of f plus this penalty at x, given the gradient of f there. It is zero
  /// just at a minimiser, which at an anchor is Degras's test for a simple solution (eqs. 17-19).
  Vector least_subgradient(const Vector& x, Vector gradient) const;
};

struct AnchoredProx {
  Vector x;
  bool converged = false;
};

/// argmin_x |x - point|^2 / 2 + penalty(x), by Degras's iterative soft-thresholding (eqs. 23 and 29). It
/// stops when the least subgradient, which bounds the distance to the answer, is below `tol` times the size
/// of the data.
AnchoredProx anchored_prox(const Vector& point, const AnchoredPenalty& penalty, double tol = 1e-10,
                           Index max_iterations = 100000, const Vector& start = {});

}  // namespace graphshift
