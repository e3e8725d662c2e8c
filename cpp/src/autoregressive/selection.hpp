#pragma once

#include "autoregressive/dual.hpp"

namespace graphshift {

struct GraphCandidate {
  TradeOffPoint summary;
  Vector edges;
  double score = kInfinity;
};

/// Eq. 29.
inline double parameter_count(Index order, Index variables, Index edges) {
  return (order + 1.0) * variables + (2.0 * order + 1) * edges;
}

/// Whether the search must save time, by leaving out parts of the curve and orders that cannot win.
bool is_large(Index order, Index variables);

/// The graphs along the trade-off curve of one order, or just that of options.gamma or options.graph, each
/// scored by its refit on `rows` rows. Empty if the order has no bounded fit.
std::vector<GraphCandidate> score_graphs(const AutoregressiveDual& dual, Index rows,
                                         const AutoregressiveOptions& options, Runtime& runtime);

}  // namespace graphshift
