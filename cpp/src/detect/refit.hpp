#pragma once

#include "detect/context.hpp"
#include "segmentation/segment_models.hpp"

namespace graphshift {

/// Fills in the segments, lag coefficients and order of `regimes`, from its change points.
void refit_segments(const WorkingSeries& series, const DetectContext& context, Regimes& regimes);

}  // namespace graphshift
