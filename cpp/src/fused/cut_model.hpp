#pragma once

#include "core/runtime.hpp"
#include "fused/jump_hessian.hpp"

namespace graphshift::fused {

/// A Hessian as a sum of parts, each small enough for the cache, that are made when asked for.
struct HessianParts {
  Index parts;
  Index coordinates;  ///< Of all together.
  std::function<JumpHessian(Index part)> make;
};

/// Approximately minimises gradient' x + x' (H + diag ridge) x / 2 over x >= lower, where lower <= 0.
/// The result is feasible, and lowers that model unless zero is already optimal.
Vector bounded_newton_step(const HessianParts& hessian, const Vector& ridge, const Vector& gradient,
                           const Vector& lower, Runtime& runtime);

}  // namespace graphshift::fused
