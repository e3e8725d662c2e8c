#pragma once

#include "core/runtime.hpp"

namespace graphshift::fused {

/// A sum over coordinates j of semiseparable matrices: for a <= b,
///   H_ab = sum_j v_aj decay_aj ... decay_(b-1)j response_bj.
/// A product with it costs one pass, and forming it costs one pass per row.
struct JumpHessian {
  /// Added to running products, which would otherwise decay into slow subnormal numbers.
  static constexpr double kNoUnderflow = 1e-140;

  Matrix v, response, decay;

  Index size() const { return v.rows(); }
  Vector diagonal() const;
  Matrix dense(Runtime& runtime) const;
  Vector times(const Vector& x, Runtime& runtime) const;
  /// Entry i is H between subset[i] and subset[i + 1].
  Vector neighbours(const Indices& subset) const;
};

/// Approximately minimises gradient' x + x' (H + diag ridge) x / 2 over x >= lower, where lower <= 0.
/// The result is feasible, and lowers that model unless zero is already optimal.
Vector bounded_newton_step(const JumpHessian& hessian, const Vector& ridge, const Vector& gradient,
                           const Vector& lower, Runtime& runtime);

}  // namespace graphshift::fused
