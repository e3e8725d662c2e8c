// Where a few variables change every few dozen rows, no contrast stands out from the rest, and tests of one
// change at a time find little. Such a series is partitioned as a whole, by the likelihood of a full
// first-order autoregression in each segment.
#pragma once

#include "detect/context.hpp"

namespace graphshift {

/// Whether the shortest segment has enough rows for that model, and the series few enough gaps.
bool can_partition(const DetectContext& context);

/// The best partition, under the penalty that a chi-square tail bound gives for the false alarm rate.
std::vector<ChangePoint> partition_crowded(const DetectContext& context);

}  // namespace graphshift
