// How far the noise of an edge's estimate exceeds that under normal and independent rows.
#pragma once

#include "compare/tied_graphs.hpp"
#include "series/cleaning.hpp"

namespace graphshift {

/// For each pair of the variables of a graph that was fitted to those `rows` of the shocks: the factor by
/// which tails and memory raise the variance of its estimate.
Matrix variance_factors(const SegmentGraph& graph, const FloatColumns& shocks, Interval rows,
                        bool independent_rows, Runtime& runtime);

/// For each link of a graph with factors: the variance of its estimate from one normal row, on Fisher's
/// scale. A graph of few variables can trade much with its factors. Empty for a large one, which cannot.
Vector link_variances(const SegmentGraph& graph);

}  // namespace graphshift
