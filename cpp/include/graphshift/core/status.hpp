#pragma once

#include <algorithm>
#include <cmath>

#include "graphshift/core/types.hpp"

namespace graphshift {

/// How a convex fit ended. The optimum lies in [objective - duality_gap, objective].
struct Status {
  double objective = kInfinity;
  double duality_gap = kInfinity;
  bool converged = false;
  Index iterations = 0;
};

/// The duality gap at which a fit with relative tolerance `tol` has converged.
inline double gap_tolerance(double tol, double objective) { return tol * std::max(std::abs(objective), 1.0); }

}  // namespace graphshift
