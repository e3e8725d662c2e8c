#pragma once

#include <optional>

#include "glasso/latent.hpp"

namespace graphshift {

/// Fills in the penalties that are not given, for a covariance of that many rows. They are those whose edges
/// and factors, fitted again without shrinking, have the best Bayesian information criterion.
LatentPenalties select_penalties(const Matrix& covariance, double rows, std::optional<double> alpha,
                                 std::optional<double> beta, Runtime& runtime);

}  // namespace graphshift
