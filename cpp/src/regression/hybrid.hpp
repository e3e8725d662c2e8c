#pragma once

#include "fused/working_set.hpp"
#include "regression/squared_loss.hpp"

namespace graphshift {

/// Degras's Algorithm 5, stopped by the duality gap. `solution` holds the start and receives the answer. An
/// iteration is one pass through its four levels.
Status solve_hybrid(const Design& design, SquaredLoss& loss, const fused::Penalty& penalty,
                    const RegressionOptions& options, fused::Piecewise& solution, Runtime& runtime);

}  // namespace graphshift
