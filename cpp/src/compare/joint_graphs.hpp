// The graphs that are reported: which edges each segment has, which of them it shares, and their weights.
#pragma once

#include "compare/edge_estimates.hpp"
#include "compare/tied_graphs.hpp"

namespace graphshift {

/// Fits the `innovations` of the segments between `bounds`. An edge is tied across each change at which it is
/// not among the `discoveries`, and is kept if the segments that share it show it together.
std::vector<SegmentGraph> fit_joint_graphs(const Matrix& innovations, const Indices& bounds,
                                           const EdgeEstimates& estimates,
                                           const std::vector<Discoveries>& discoveries, Runtime& runtime);

}  // namespace graphshift
