#pragma once

#include "detect/context.hpp"

namespace graphshift {

/// Change points proposed by segmentation or by a fused graphical lasso, at least min_size apart.
Indices estimator_candidates(const DetectContext& context);

}  // namespace graphshift
