#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// Rows that give moments and correlations as well as any more would.
inline constexpr Index kMostSampledRows = 16384;

/// The stretch on which a habit that needs successive rows is judged: the middle, since the ends are least
/// typical.
inline Interval middle_rows(Index rows, Index most = kMostSampledRows) {
  const Index size = std::min(rows, most), first = (rows - size) / 2;
  return {first, first + size};
}

}  // namespace graphshift
