// Windows that cross no change, and so show a family's noise.
#pragma once

#include "evidence/contrast.hpp"

namespace graphshift {

struct QuietWindows {
  /// Even windows between the `bounds`, spread over all of them, with their splits on multiples of `step`.
  QuietWindows(const Indices& bounds, Index width, Index step, Index most);

  std::vector<Window> windows;
  double worth = 0;  ///< How many independent contrasts each is worth, given that they overlap.
};

/// Raises the redundancy of `noise` to those that the features show in windows of that width, when scaled by
/// `variance`.
void measure_redundancy(Contrast& contrast, const Indices& bounds, Index width, const Vector& variance,
                        NoiseAtWidth& noise);

/// Windows that give the redundancy to a few percent.
inline constexpr Index kMostRedundancyWindows = 64;

}  // namespace graphshift
