// What is known of each stretch of a series.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// What is known of each segment, in the units of the data, one row per segment. A column that was left out
/// (see columns.hpp) is isolated, and counts as never observed.
struct SegmentModels {
  Matrix means;
  Matrix variances;
  Matrix observed;  ///< The number of values of each variable.
  /// Flattened. A variable that is constant or seen too seldom is isolated, with the whole series' variance.
  Matrix precisions;
};

}  // namespace graphshift
