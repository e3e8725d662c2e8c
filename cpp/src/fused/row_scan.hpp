#pragma once

#include "core/runtime.hpp"
#include "fused/loss.hpp"

namespace graphshift::fused {

struct Scan {
  double worst = 0;  ///< The largest ratio of a multiplier's norm to its radius.
  Indices cuts;      ///< The worst row of each stretch where that ratio exceeds the threshold, ascending.
};

/// Extends the multipliers of the cuts to every row, by spreading each block's u evenly and summing the
/// loss's row gradients. If no ratio exceeds 1, the blocks' dual bound holds for the whole problem.
Scan scan_rows(const Loss& loss, const Penalty& penalty, const Blocks& blocks, const Matrix& v,
               double threshold, Runtime& runtime);

}  // namespace graphshift::fused
