#pragma once

#include "fused/chain_system.hpp"

namespace graphshift::fused {

/// Where a ChainSystem was last solved. The vectors are laid out as Blocks::radius.
struct EtaPoint {
  const Vector &eta, &squared_norm, &radius;
  double floor;  ///< What was added to each eta.
  /// Whether v depends only on the etas' ratios. The step then keeps the sum of eta radius^2.
  bool homogeneous;
};

/// Roughly Newton's step towards |v| = radius at each cut whose eta stays positive. It takes no eta below
/// zero.
Vector eta_step(const ChainSystem& chain, const EtaPoint& point, Runtime& runtime);

}  // namespace graphshift::fused
