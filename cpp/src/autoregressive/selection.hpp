#pragma once

#include "autoregressive/dual.hpp"

namespace graphshift {

struct GraphCandidate {
  TradeOffPoint summary;
  Vector edges;
  double score = kInfinity;
};

/// The graphs along the trade-off curve of one order, or just that of options.gamma or options.graph, each
/// scored by its refit on `rows` rows. Empty if the order has no bounded fit.
std::vector<GraphCandidate> score_graphs(const AutoregressiveDual& dual, Index rows,
                                         const AutoregressiveOptions& options, Runtime& runtime);

}  // namespace graphshift
