// The graphs that are reported: which edges each segment has, which of them it shares, and their weights.
#pragma once

#include "compare/edge_estimates.hpp"
#include "compare/tied_graphs.hpp"
#include "series/working_series.hpp"

namespace graphshift {

/// Fits the `innovations` of the segments between `bounds`. An edge is tied across each change at which it is
/// not among the `discoveries`, alone or with all others. It is kept if the segments that share it show it
/// together.
std::vector<SegmentGraph> fit_joint_graphs(const Matrix& innovations, const Indices& bounds,
                                           const EdgeEstimates& estimates,
                                           const std::vector<Discoveries>& discoveries, Runtime& runtime);

/// Sets the models of the segments of `regimes`, and its `n_factors` factors, in the caller's units.
void keep_graphs(const std::vector<SegmentGraph>& graphs, const WorkingSeries& series, const Indices& bounds,
                 Runtime& runtime, Regimes& regimes);

}  // namespace graphshift
