#pragma once

#include "core/runtime.hpp"
#include "fused/loss.hpp"
#include "graphshift/core/status.hpp"

namespace graphshift::fused {

struct Limits {
  double tol = 1e-6;
  Index max_iterations = 100000;  ///< Proximal gradient steps, over all rounds.
  /// The solver gives up, unconverged, once it has more jumps.
  Index most_jumps = std::numeric_limits<Index>::max();
};

/// Solves a fused problem on a growing set of cuts: minimise over the blocks between them, scan the rows
/// for cuts that the dual point wants, and repeat until the duality gap of the whole problem is small.
/// `solution` holds the start and receives the answer. It keeps some cuts without a jump, which the
/// certificate needed and a warm start will need again; merge_equal removes them.
Status solve(Loss& loss, const Penalty& penalty, const Limits& limits, Piecewise& solution, Runtime& runtime);

/// Throws TooLarge unless the solver's state for that many blocks fits in memory.
void require_block_memory(Index blocks, Index width, const Runtime& runtime);

}  // namespace graphshift::fused
