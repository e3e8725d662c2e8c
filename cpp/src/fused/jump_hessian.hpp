#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift::fused {

/// A sum over some coordinates j of semiseparable matrices: for a <= b,
///   H_ab = sum_j v_aj decay_aj ... decay_(b-1)j response_bj.
/// A product with it costs one pass over these, and forming it about one matrix product.
struct JumpHessian {
  /// Added to running products, which would otherwise decay into slow subnormal numbers.
  static constexpr double kNoUnderflow = 1e-120;

  Matrix v, response, decay;

  Index size() const { return v.rows(); }
  Vector diagonal() const;
  /// Adds the lower triangle to `sum`.
  void add_to(Matrix& sum) const;
  Vector times(const Vector& x) const;
  /// Entry i is H between subset[i] and subset[i + 1].
  Vector neighbours(const Indices& subset) const;
};

}  // namespace graphshift::fused
