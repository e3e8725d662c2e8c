// Proximal operators with exact, non-iterative solutions.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// argmin_z |z - values|^2 / 2 + threshold |z|_1.
Matrix soft_threshold(const MatrixView& values, double threshold);

/// argmin_P -logdet P + tr(covariance P) + gamma |P - anchor|_F^2 / 2, by one eigen-decomposition.
Matrix likelihood_prox(const MatrixView& covariance, const MatrixView& anchor, double gamma);

/// For each column, argmin_z |z - signal|^2 / 2 + lambda1 |z|_1 + lambda2 sum_t weights_t |z_(t+1) - z_t|.
/// Empty `weights` are ones.
Matrix total_variation_prox(const MatrixView& signal, double lambda2, double lambda1 = 0,
                            const Vector& weights = {});

}  // namespace graphshift
