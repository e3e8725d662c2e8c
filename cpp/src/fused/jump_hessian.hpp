#pragma once

#include "core/runtime.hpp"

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
  Vector times(const Vector& x) const;
  /// Entry i is H between subset[i] and subset[i + 1].
  Vector neighbours(const Indices& subset) const;
};

/// Such a matrix as a sum of parts, each small enough for the cache, that are made when asked for.
struct HessianParts {
  static constexpr Index kWidth = 128;  ///< Coordinates in a part, at most.

  Index size, coordinates, parts;
  std::function<JumpHessian(Index part)> make;

  Matrix dense(Runtime& runtime) const;
};

}  // namespace graphshift::fused
