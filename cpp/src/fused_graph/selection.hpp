#pragma once

#include "core/runtime.hpp"
#include "fused/penalty.hpp"
#include "graphshift/fused_graph/fused_graph.hpp"

namespace graphshift {

struct PenaltyPair {
  double lambda1, lambda2;
  std::optional<fused::Piecewise> solution{};  ///< If the search has solved for them.
};

/// The lambda1 of `options`, or else one that suits the series whatever lambda2 is.
double select_lambda1(const ScatterSeries& series, const Vector& weights, const FusedGraphOptions& options,
                      Runtime& runtime);

/// The penalties of `options`, with each unset one chosen so that the fit agrees with a Yardstick.
PenaltyPair select_penalties(const ScatterSeries& series, const Vector& weights,
                             const FusedGraphOptions& options, Runtime& runtime);

}  // namespace graphshift
