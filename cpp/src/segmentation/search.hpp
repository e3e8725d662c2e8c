#pragma once

#include <map>

#include "graphshift/segmentation/segmentation.hpp"

namespace graphshift {

using GainCurve = std::map<Index, double>;

/// Returns the gains of the given splits, which are ascending.
using Gains = std::function<Vector(const Indices& splits)>;

/// Evaluates splits in [first, last] as `search` directs. The best of those evaluated is its answer.
GainCurve search_splits(Search search, Index first, Index last, const Gains& gains);

}  // namespace graphshift
