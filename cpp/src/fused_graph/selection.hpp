#pragma once

#include "core/runtime.hpp"
#include "graphshift/fused_graph/fused_graph.hpp"

namespace graphshift {

struct PenaltyPair {
  double lambda1, lambda2;
};

/// The penalties of `options`, with each unset one chosen by the likelihood of held-out time points.
PenaltyPair select_penalties(const ScatterSeries& series, const Vector& weights,
                             const FusedGraphOptions& options, Runtime& runtime);

}  // namespace graphshift
