#include "compare/discoveries.hpp"

#include "core/indices.hpp"
#include "stats/step_up.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// Of a kind's rate, for the sum of squares, which sees many small differences. Single items have the rest.
constexpr double kSumShare = 0.25;
/// Cleaning leaves the mean of very many squared scores uncertain by this share.
constexpr double kSumUncertainty = 0.04;

/// Of the sum of `number` squared normal deviates.
double sum_surprise(double sum, double number, double redundancy, double third_redundancy) {
  // One common factor has the most redundancy of all.
  redundancy = std::min(redundancy, number);
  third_redundancy = std::min(third_redundancy, redundancy * std::sqrt(redundancy * number));
  const double variance = 2 * number * redundancy + std::pow(kSumUncertainty * number, 2);
  return skewed_surprise(sum - number, variance,
                         std::max(8 * number * third_redundancy, 2 * variance * variance / number));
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
    if (item.target >= 0) add(item.target);
    if (item.source != item.target) add(item.source);
  }
  // A variable's edges are as redundant as its neighbours do, and all edges as the square of that.
  const double redundancy = std::sqrt(tests.redundancy);
  Vector result(variables);
  for (Index j = 0; j < variables; ++j) {
    // Selected items pay for all that were not, of which each variable has a part in two of `variables`.
    const double all = redundancy > 0 ? shares[j] : std::min(2.0 / variables, 1.0);
    const double single = std::max(best[j] - std::log(all), 0.0);
    result[j] = numbers[j] == 0 ? kMissing
                : numbers[j] == 1 || redundancy == 0
                    ? single
                    : either(single, sum_surprise(sums[j], numbers[j], redundancy, redundancy * redundancy));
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

/// `least_rate` gives the logarithm of the least q-value, from the surprise of the whole kind.
Discoveries discover_above(KindTests tests, Index variables,
                           const std::function<double(double)>& least_rate) {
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
  if (tests.redundancy > 0 && count(items) > 1) {
    const double sum = std::accumulate(squares.begin(), squares.end(), 0.0);
    found.surprise =
        either(found.surprise, sum_surprise(sum, count(items), tests.redundancy, tests.third_redundancy));
  }
  const double gate = least_rate(found.surprise);
  for (Index i = 0; i < count(items); ++i)
    items[i].q_value = std::exp(std::max({log_rates[i], gate, -items[i].surprise}));
  found.by_variable = surprises_by_variable(tests, squares, variables);
  keep_best(items);
  found.items = std::move(items);
  return found;
}

}  // namespace

Discoveries discover(KindTests tests, Index variables, double share, bool established) {
  return discover_above(std::move(tests), variables, [&](double surprise) {
    return established ? -kInfinity : std::min(-surprise - std::log(share), 0.0);
  });
}

Discoveries discover_behind(KindTests tests, Index variables, double least_q_value) {
  return discover_above(std::move(tests), variables, [&](double) { return std::log(least_q_value); });
}

void discover_further(const std::vector<FurtherTest>& tests, double share, Discoveries& found) {
  if (tests.empty()) return;
  double theirs = 0;
  for (const FurtherTest& test : tests) theirs += test.share;
  std::vector<double> log_ratios;
  Vector shares = Vector::Zero(found.by_variable.size());
  for (const FurtherTest& test : tests) {
    log_ratios.push_back(-test.surprise - std::log(test.share / theirs));
    if (test.difference.target >= 0) shares[test.difference.target] += test.share;
  }
  const std::vector<double> log_rates = step_up(log_ratios);
  const double any = -*std::min_element(log_rates.begin(), log_rates.end()) + std::log(theirs);
  found.surprise = std::max(std::fmax(found.surprise + std::log(1 - theirs), any), 0.0);
  for (Index j = 0; j < shares.size(); ++j) {
    if (shares[j] > 0) found.by_variable[j] = std::fmax(found.by_variable[j] + std::log(1 - theirs), 0);
  }
  for (Index i = 0; i < count(tests); ++i) {
    Difference item = tests[i].difference;
    item.p_value = std::exp(-tests[i].surprise);
    item.q_value =
        std::exp(std::max({log_rates[i], std::min(-any - std::log(share), 0.0), -tests[i].surprise}));
    if (item.q_value <= kUsualDiscoveryRate) found.further_distance += tests[i].squared_distance;
    if (item.q_value <= kLargestCompleteRate || i < kMostOtherItems) found.further.push_back(item);
    if (item.target < 0) continue;
    double& own = found.by_variable[item.target];
    own = std::max(own, tests[i].surprise + std::log(theirs * tests[i].share / shares[item.target]));
  }
}

}  // namespace graphshift
