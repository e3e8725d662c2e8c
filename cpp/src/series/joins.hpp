#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// The rows at which further recordings seem to start, if `rows` looks like three or more end to end. Either
/// each was centred by itself, or half of the `columns` jump in level or scale at once.
Indices likely_joins(const MatrixView& rows, const Indices& columns);

}  // namespace graphshift
