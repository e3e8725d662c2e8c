#pragma once

#include "fused/working_set.hpp"
#include "fused_graph/graph_loss.hpp"

namespace graphshift {

/// Gibberd and Nelson's Algorithm 2 over all time points, stopped by the duality gap. `solution` holds the
/// start and receives the answer.
Status solve_admm(GraphLoss& loss, const fused::Penalty& penalty, const fused::Limits& limits,
                  fused::Piecewise& solution, Runtime& runtime);

}  // namespace graphshift
