#pragma once

#include "core/runtime.hpp"
#include "graphshift/detect/detect.hpp"

namespace graphshift {

/// Change points proposed by segmentation or by a fused graphical lasso, at least min_size apart.
Indices estimator_candidates(const Matrix& innovations, Candidates source, Index min_size, Runtime& runtime);

}  // namespace graphshift
