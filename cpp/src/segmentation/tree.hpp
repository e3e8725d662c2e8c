#pragma once

#include "core/runtime.hpp"
#include "graphshift/segmentation/segmentation.hpp"

namespace graphshift {

/// The tree of a segmentation of centred values.
std::vector<SegmentNode> segment(const Matrix& values, const SegmentationOptions& options, Runtime& runtime);

/// The rows at which its kept splits fall, ascending.
Indices kept_splits(const std::vector<SegmentNode>& tree);

}  // namespace graphshift
