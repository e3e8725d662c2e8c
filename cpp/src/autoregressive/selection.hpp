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

/// What a search has spent on large problems. Counts, unlike times, are the same in every run.
class SearchEffort {
 public:
  void add(const AutoregressiveDual& dual, Index steps);
  /// Whether to settle for the best model so far. Only series that wander or were sharply filtered get here.
  bool spent() const;
  /// What one more fit may take.
  Index steps_left(const AutoregressiveDual& dual) const;

 private:
  double steps_ = 0, work_ = 0;
};

/// The graphs along the trade-off curve of one order, or just that of options.gamma or options.graph, each
/// scored by its refit on `rows` rows. Empty if the order has no bounded fit.
std::vector<GraphCandidate> score_graphs(const AutoregressiveDual& dual, Index rows,
                                         const AutoregressiveOptions& options, SearchEffort& effort,
                                         Runtime& runtime);

}  // namespace graphshift
