#pragma once

#include "graphshift/detect/detect.hpp"
#include "series/adjustment.hpp"

namespace graphshift {

/// Of the false-alarm rate, for changes in how the variables follow their conditions.
inline constexpr double kResponseSearchShare = 0.2;

/// The adjustment takes such changes out with the conditions, so the search cannot see them. This adds those
/// that pass at that `rate` to the changes of `regimes`. One that may lie at a known change becomes a part of
/// it.
void add_response_changes(const Adjustment& adjustment, const DetectOptions& options, double rate,
                          Regimes& regimes);

}  // namespace graphshift
