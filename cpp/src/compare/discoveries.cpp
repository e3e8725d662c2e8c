#include "compare/discoveries.hpp"

#include "compare/tails.hpp"
#include "core/indices.hpp"

namespace graphshift {
namespace {

/// The graph is the question that users come with, and its changes are the faintest.
constexpr double kGraphShares = 2;
/// Of a kind's rate, for the sum of squares, which sees many small differences. Single items have the rest.
constexpr double kSumShare = 0.25;
/// Cleaning leaves the mean of very many squared scores uncertain by this share.
constexpr double kSumDoubt = 0.04;

/// Of the sum of `number` squared normal deviates.
double sum_surprise(double sum, double number, double overlap, double triple_overlap) {
  // One common factor has the most overlap of all.
  overlap = std::min(overlap, number);
  triple_overlap = std::min(triple_overlap, overlap * std::sqrt(overlap * number));
  const double variance = 2 * number * overlap + std::pow(kSumDoubt * number, 2);
  return skewed_surprise(sum - number, variance,
                         std::max(8 * number * triple_overlap, 2 * variance * variance / number));
}

/// The better of a test of single items and one of their sum.
double either(double single, double sum) {
  return std::max({single + std::log(1 - kSumShare), sum + std::log(kSumShare), 0.0});
}

Vector surprises_by_variable(const KindTests& tests, const std::vector<double>& squares, Index variables) {
  Vector shares = Vector::Zero(variables), sums = shares, numbers = shares;
  Vector best = Vector::Constant(variables, -kInfinity);
  for (Index i = 0; i < count(tests.items); ++i) {
    const ItemTest& item = tests.items[i];
    const auto add = [&](Index j) {
      best[j] = std::max(best[j], item.surprise + std::log(item.share));
      shares[j] += item.share, sums[j] += squares[i], ++numbers[j];
    };
    add(item.target);
    if (item.source != item.target) add(item.source);
  }
  // A variable's edges overlap as its neighbours do, and all edges as the square of that.
  const double overlap = std::sqrt(tests.overlap);
  Vector result(variables);
  for (Index j = 0; j < variables; ++j) {
    // Selected items pay for all that were not, of which each variable has a part in two of `variables`.
    const double all = overlap > 0 ? shares[j] : std::min(2.0 / variables, 1.0);
    const double single = std::max(best[j] - std::log(all), 0.0);
    result[j] = numbers[j] == 0 ? kMissing
                : numbers[j] == 1 || overlap == 0
                    ? single
                    : either(single, sum_surprise(sums[j], numbers[j], overlap, overlap * overlap));
  }
  return result;
}

void keep_best(std::vector<ItemTest>& items) {
  const auto others = std::stable_partition(
      items.begin(), items.end(), [](const ItemTest& item) { return item.q_value <= kLargestCompleteRate; });
  if (items.end() - others <= kMostOtherItems) return;
  std::nth_element(others, others + kMostOtherItems, items.end(),
                   [](const ItemTest& a, const ItemTest& b) { return a.surprise > b.surprise; });
  items.erase(others + kMostOtherItems, items.end());
  items.shrink_to_fit();
}

}  // namespace

double share_of(Kind kind, Kinds kinds) {
  const auto shares = [](Kind each) { return each == Kind::graph ? kGraphShares : 1; };
  double total = 0;
  for (const Kind each : kEveryKind) total += kinds.has(each) ? shares(each) : 0;
  return kinds.has(kind) ? shares(kind) / total : 0;
}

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

Discoveries discover(KindTests tests, Index variables, double share, bool established) {
  std::vector<ItemTest>& items = tests.items;
  Discoveries found{kMissing, {}, Vector::Constant(variables, kMissing)};
  if (items.empty()) return found;
  std::vector<double> log_ratios, squares;
  for (const ItemTest& item : items) {
    log_ratios.push_back(-item.surprise - std::log(item.share));
    squares.push_back(std::pow(two_sided_deviate(item.surprise), 2));
    found.squared_distance +=
        std::pow(item.after.value - item.before.value, 2) - item.before.variance - item.after.variance;
  }
  found.squared_distance = std::max(found.squared_distance, 0.0);
  const std::vector<double> log_rates = step_up(log_ratios);
  found.surprise = -*std::min_element(log_rates.begin(), log_rates.end());  // Simes's test.
  if (tests.overlap > 0 && count(items) > 1) {
    const double sum = std::accumulate(squares.begin(), squares.end(), 0.0);
    found.surprise =
        either(found.surprise, sum_surprise(sum, count(items), tests.overlap, tests.triple_overlap));
  }
  const double gate = established ? -kInfinity : std::min(-found.surprise - std::log(share), 0.0);
  for (Index i = 0; i < count(items); ++i)
    items[i].q_value = std::exp(std::max({log_rates[i], gate, -items[i].surprise}));
  found.by_variable = surprises_by_variable(tests, squares, variables);
  keep_best(items);
  found.items = std::move(items);
  return found;
}

}  // namespace graphshift
