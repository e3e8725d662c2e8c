#pragma once

#include "fused/jump_hessian.hpp"

namespace graphshift::fused {

/// Approximately minimises gradient' x + x' (H + diag ridge) x / 2 over x >= lower, where lower <= 0.
/// The result is feasible, and lowers that model unless zero is already optimal.
Vector bounded_newton_step(const HessianParts& hessian, const Vector& ridge, const Vector& gradient,
                           const Vector& lower, Runtime& runtime);

}  // namespace graphshift::fused
