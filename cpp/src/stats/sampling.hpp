#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// Rows that give moments and correlations as well as any more would.
inline constexpr Index kMostSampledRows = 16384;

}  // namespace graphshift
