// The rough graph of a segment, chosen by regressing each variable on the others.
#pragma once

#include <map>

#include "compare/tied_graphs.hpp"

namespace graphshift {

using Pair = std::pair<Index, Index>;       ///< Of columns, the larger first.
using Neighbours = std::map<Pair, double>;  ///< With a rough entry of R for each.

/// The ridge is the same in all segments, so that it cannot pass for a change. A scoring step makes up for a
/// rough fit.
inline constexpr TiedLimits kRoughFit{1e-4, 0.01};
/// On Fisher's scale, a correlation of n rows has a variance of 1 / (n - this).
inline constexpr double kFisherRows = 3;
/// A pair is estimated only with this many rows beyond those that its neighbours and its means take.
inline constexpr double kFewestSpareRows = 3;

/// Given the segment's factors, as they are now.
Neighbours select_neighbours(const SegmentGraph& graph, Runtime& runtime);
/// Of two segments together, among the variables that both have.
Neighbours select_neighbours(const SegmentGraph& first, const SegmentGraph& second, Runtime& runtime);

/// Fits the graph alone on those pairs. False, with no fit, if the segment is too short for the usual pair.
bool fit_neighbours(SegmentGraph& graph, const Neighbours& neighbours, const TiedLimits& limits,
                    Runtime& runtime);

}  // namespace graphshift
