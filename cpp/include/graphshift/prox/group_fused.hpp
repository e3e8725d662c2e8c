// Three solvers of the group fused signal approximator over the rows z_t:
//   argmin |z - signal|_F^2 / 2 + lambda1 |z|_1 + lambda2 sum_t weights_t |z_(t+1) - z_t|_2.
#pragma once

#include "graphshift/core/control.hpp"
#include "graphshift/core/status.hpp"

namespace graphshift {

struct GroupFusedProxOptions {
  double lambda1 = 0;
  double lambda2 = 0;
  Vector weights;  ///< One per cut; empty means ones.
  double tol = 1e-10;
  Index max_iterations = 100000;
};

struct ProxFit {
  Matrix values;
  Status status;
};

/// Bleakley and Vert's active-set block coordinate descent. `lambda1` must be zero.
ProxFit gflseg(const MatrixView& signal, const GroupFusedProxOptions& options, const Control& control = {});

/// Dykstra's alternation of GFLseg and soft-thresholding.
ProxFit dykstra_prox(const MatrixView& signal, const GroupFusedProxOptions& options,
                     const Control& control = {});

/// Newton's method on a working set of cuts. The fastest of the three.
ProxFit newton_prox(const MatrixView& signal, const GroupFusedProxOptions& options,
                    const Control& control = {});

}  // namespace graphshift
