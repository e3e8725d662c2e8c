#include "stats/step_up.hpp"

#include <cmath>

#include "core/indices.hpp"

namespace graphshift {

std::vector<double> step_up(const std::vector<double>& log_ratios) {
  Indices order = index_range(0, count(log_ratios));
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return log_ratios[a] < log_ratios[b]; });
  std::vector<double> logs(order.size());
  double least = 0;
  for (Index rank = count(order); rank > 0; --rank) {
    const Index i = order[rank - 1];
    logs[i] = least = std::min(least, log_ratios[i] - std::log(static_cast<double>(rank)));
  }
  return logs;
}

}  // namespace graphshift
