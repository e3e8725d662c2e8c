// How common edges are, and how strong, as the estimates themselves show (empirical Bayes).
#pragma once

#include "compare/estimates.hpp"

namespace graphshift {

class EdgePrior {
 public:
  /// From the known `estimates` that may be edges, among that many in all. The rest count as zero.
  EdgePrior(const std::vector<Estimate>& estimates, double number);

  /// The logarithm of the odds that the estimate comes from an edge.
  double log_odds(const Estimate& estimate) const;

  /// For the estimates of some pairs `before` and `after` a change, among that many: whether each more likely
  /// differs than is shared. All are false unless the graph was rewired at large, as a tie is then no fair
  /// guess.
  std::vector<char> rewired(const std::vector<Estimate>& before, const std::vector<Estimate>& after,
                            double number) const;

 private:
  /// The logarithms of the estimate's density under each size of edge, over that under none.
  Vector log_ratios(const Estimate& estimate) const;
  double log_ratio(const Estimate& estimate) const;

  Vector sizes_, log_shares_;
  double log_odds_ = 0;
};

}  // namespace graphshift
