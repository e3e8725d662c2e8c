// Columns that are linear combinations of others, as a total is.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// Among the `candidates`, ascending: one column for each linear relation that holds, up to the rounding of
/// an exported table, in all complete rows. None are found with fewer than about twice as many such rows as
/// candidates, where chance makes relations too.
Indices find_combinations(const MatrixView& rows, const Indices& candidates);

}  // namespace graphshift
