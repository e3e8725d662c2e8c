#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift::fused {

/// The signs (-1, 0 or 1) of the minimiser of
///   sum_k metric_k (b_k - target_k)^2 / 2 + l1_k |b_k| + (b_k - b_(k-1))^2 / (2 eta_k),
/// where eta_0 is ignored. Direct, and quadratic in the length at worst.
Vector chain_signs(const Vector& metric, const Vector& target, const Vector& l1, const Vector& eta);

}  // namespace graphshift::fused
