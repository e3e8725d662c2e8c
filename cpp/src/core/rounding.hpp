// What rounding takes from a certificate.
#pragma once

#include <limits>

#include "graphshift/core/status.hpp"

namespace graphshift {

/// The number of variables when they are uncorrelated. It grows without bound as the others come to determine
/// one of them.
inline double variance_inflation(const Matrix& covariance, const Matrix& precision) {
  return precision.diagonal().dot(covariance.diagonal());
}

/// From this inflation on, a covariance cannot be told from a singular one.
constexpr double kSingularInflation = 1e14;

/// How far the rounding of a covariance moves a Gaussian loss.
inline double gaussian_rounding(double inflation) {
  return 4 * std::numeric_limits<double>::epsilon() * inflation;
}

/// No gap below the objective's own `rounding` error can be certified.
inline void allow_for_rounding(Status& status, double rounding, double tol) {
  if (!(rounding > status.duality_gap)) return;
  status.duality_gap = rounding;
  status.converged &= rounding <= gap_tolerance(tol, status.objective);
}

}  // namespace graphshift
