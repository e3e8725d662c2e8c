#pragma once

#include <map>

#include "graphshift/core/types.hpp"

namespace graphshift {

/// Maps each of `candidates` that repeats an earlier one, in any units and with the same gaps, to that one.
/// The candidates vary. Takes two passes over the rows, a sort, and about one comparison per copy.
std::map<Index, Index> find_duplicates(const MatrixView& rows, const Indices& candidates);

}  // namespace graphshift
