#include "compare/spread_tests.hpp"

#include <set>

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "stats/quantiles.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

using What = Difference::What;
using Column = Eigen::Array<double, Eigen::Dynamic, 1, Eigen::DontAlign>;

/// Fewer are no spread.
constexpr double kFewestSpreadEdges = 4;
/// A shorter side has too few blocks to show its noise.
constexpr Index kFewestSideRows = 12;

/// One side's shocks, with a row for each variable: standardised, and zero in their gaps.
struct Side {
  Matrix values, seen;

  Side(const FloatColumns& shocks, Interval rows, const Indices& variables)
      : values(count(variables), rows.size()), seen(values.rows(), values.cols()) {
    for (Index a = 0; a < values.rows(); ++a) {
      Column column = shocks.col(variables[a]).segment(rows.start, rows.size()).cast<double>();
      const Column present = (column == column).cast<double>();
      column = (present > 0).select(column, 0);
      column = present * (column - linalg::total(column) / linalg::total(present));
      values.row(a) = column * std::sqrt(linalg::total(present) / linalg::total(column.square()));
      seen.row(a) = present;
    }
  }

  Column row(Index a) const { return values.row(a); }
  Column present(Index a) const { return seen.row(a); }
};

/// An estimate with the variance that its rows give one by one, and in blocks of the root of their number.
struct Measured {
  double value = 0, by_rows = 0, by_blocks = 0, blocks = 0;

  /// From each row's influence on it.
  Measured(double estimate, const Column& influence)
      : value(estimate),
        by_rows(linalg::total(influence.square())),
        blocks(std::floor(std::sqrt(influence.size()))) {
    const auto bound = [&](Index block) { return block * influence.size() / static_cast<Index>(blocks); };
    for (Index b = 0; b < blocks; ++b)
      by_blocks +=
          std::pow(linalg::total(influence.segment(bound(b), bound(b + 1) - bound(b))), 2) / (1 - 1 / blocks);
  }
};

Column combined(const Matrix& rows, const Vector& weights) {
  Column sum = Column::Zero(rows.cols());
  for (Index a = 0; a < rows.rows(); ++a) linalg::axpy(weights[a], &rows(a, 0), sum.data(), sum.size());
  return sum;
}

/// The slope of the pairs' correlations on the products of their `weights`.
Measured shared_part(const Side& side, const Vector& weights) {
  const Vector squares = weights.cwiseAbs2();
  const Column sum = combined(side.values, weights);
  const Column products = sum.square() - combined(side.values.cwiseAbs2(), squares);
  const Column pairs = combined(side.seen, squares).square() - combined(side.seen, squares.cwiseAbs2());
  const double all = linalg::total(pairs), value = linalg::total(products) / all;
  Column influence = (products - value * pairs) / all;
  for (Index a = 0; a < weights.size(); ++a) {  // A row also moves each variable's standard deviation.
    const Column own = weights[a] * side.row(a);
    influence -= linalg::total(own * (sum - own)) / all * (side.row(a).square() - side.present(a)) /
                 linalg::total(side.present(a));
  }
  return {value, influence};
}

/// Each variable's correlation with the others' weighted sum, on Fisher's scale.
std::vector<Measured> correlations_with(const Side& side, const Vector& weights) {
  constexpr double kLargestCorrelation = 1 - 1e-9;
  const Column sum = combined(side.values, weights);
  std::vector<Measured> each;
  for (Index a = 0; a < weights.size(); ++a) {
    const Column x = std::copysign(1.0, weights[a]) * side.row(a);
    Column y = side.present(a) * (sum - weights[a] * side.row(a));
    const double n = linalg::total(side.present(a));
    y *= std::sqrt(n / std::max(linalg::total(y.square()), 1e-300));
    const double r = std::clamp(linalg::total(x * y) / n, -kLargestCorrelation, kLargestCorrelation);
    Measured& measured =
        each.emplace_back(std::atanh(r), (x * y - r / 2 * (x.square() + y.square())) / (n * (1 - r * r)));
    measured.by_rows = std::max(measured.by_rows, 1 / (n - kFisherRows));
  }
  return each;
}

FurtherTest test_shared(Difference item, const Measured& before, const Measured& after, bool independent_rows,
                        double share) {
  // A short side may misjudge its own noise, so the noise of all rows together is a floor.
  const double rows[] = {before.blocks * before.blocks, after.blocks * after.blocks};
  const auto variance = [&](double first, double second) {
    return std::max(first + second,
                    (first * rows[0] + second * rows[1]) / (rows[0] + rows[1]) * (1 / rows[0] + 1 / rows[1]));
  };
  const double difference = std::abs(after.value - before.value);
  item.before = before.value, item.after = after.value;
  item.score = difference / std::sqrt(variance(before.by_rows, after.by_rows));
  double surprise = student_surprise(item.score, rows[0] + rows[1] - 2);
  if (!independent_rows) {
    const double score = difference / std::sqrt(variance(before.by_blocks, after.by_blocks));
    item.score = std::min(item.score, score);
    surprise = std::min(surprise, student_surprise(score, before.blocks + after.blocks - 2));
  }
  return {item, std::isfinite(surprise) ? surprise : 0, share, difference * difference};
}

void test_loadings(const std::vector<Measured>& before, const std::vector<Measured>& after,
                   const Indices& variables, Index factor, bool independent_rows, double share,
                   std::vector<FurtherTest>& tests) {
  // A factor that grows multiplies every sinh by one number. The stronger half of the variables tell which.
  std::vector<double> strengths, growths;
  double by_rows = 0, by_blocks = 0;
  for (Index a = 0; a < count(variables); ++a) {
    strengths.push_back(before[a].value + after[a].value);
    by_rows += before[a].by_rows + after[a].by_rows, by_blocks += before[a].by_blocks + after[a].by_blocks;
  }
  const double middle = quantile(strengths, 0.5),
               memory = independent_rows ? 1 : std::max(by_blocks / by_rows, 1.0);
  for (Index a = 0; a < count(variables); ++a) {
    if (before[a].value + after[a].value >= middle)
      growths.push_back(std::atan2(std::sinh(after[a].value), std::sinh(before[a].value)));
  }
  const double angle = quantile(growths, 0.5);
  for (Index a = 0; a < count(variables); ++a) {
    const double first = before[a].value, second = after[a].value, difference = second - first;
    // The weaker side is predicted from the stronger, which has the less noise for its size.
    const double own = std::sin(angle) < std::cos(angle)
                           ? second - std::asinh(std::tan(angle) * std::sinh(first))
                           : std::asinh(std::sinh(second) / std::tan(angle)) - first;
    const double variance = memory * (before[a].by_rows + after[a].by_rows);
    const double score =
        own * difference > 0 ? std::min(std::abs(own), std::abs(difference)) / std::sqrt(variance) : 0;
    tests.push_back({{What::loading, factor, variables[a], 0, std::tanh(first), std::tanh(second), score},
                     student_surprise(score, kInfinity),
                     share / count(variables),
                     std::max(difference * difference - variance, 0.0)});
  }
}

/// Those that vary on both sides.
Indices shared_variables(const FloatColumns& shocks, Interval before, Interval after) {
  Indices variables;
  for (Index j = 0; j < shocks.cols(); ++j) {
    const auto varies = [&](Interval rows) {
      const auto column = shocks.col(j).segment(rows.start, rows.size()).array();
      return (column == column).count() >= kFewestSideRows &&
             (column == column).select(column, INFINITY).minCoeff() <
                 (column == column).select(column, -INFINITY).maxCoeff();
    };
    if (varies(before) && varies(after)) variables.push_back(j);
  }
  return variables;
}

}  // namespace

std::vector<FurtherTest> test_strength(const EdgeEstimates& estimates, Index change,
                                       const Discoveries& listed, PermutedRows* permuted) {
  std::set<Pair> known;
  for (const ItemTest& item : listed.items) {
    if (item.q_value <= kUsualDiscoveryRate) known.insert({item.target, item.source});
  }
  struct Sums {
    double edges = 0, before = 0, after = 0, variance = 0;
    double rise() const { return (after - before) / std::sqrt(variance); }
  } all, unlisted;
  std::vector<SignedPair> pairs;
  const Index p = estimates.variables();
  const double least_square = least_edge_square(p);
  for (Index i = 0; i < p; ++i) {
    for (Index j = 0; j < i; ++j) {
      const Estimate before = estimates.unbiased(change, i, j), after = estimates.unbiased(change + 1, i, j);
      const Estimate both = pool(before, after);
      if (!before.known() || !after.known() || both.value * both.value < least_square * both.variance)
        continue;
      const double sign = std::copysign(1.0, both.value);
      const auto add = [&](Sums& sums) {
        ++sums.edges, sums.before += sign * before.value, sums.after += sign * after.value;
        sums.variance += estimates.redundancy(change) * (before.variance + after.variance);
      };
      add(all);
      pairs.push_back({i, j, sign});
      if (known.count({i, j}) == 0) add(unlisted);
    }
  }
  if (unlisted.edges < kFewestSpreadEdges) return {};
  const double score =
      all.rise() * unlisted.rise() > 0 ? std::min(std::abs(all.rise()), std::abs(unlisted.rise())) : 0;
  return {
      {{What::strength, -1, -1, 0, std::tanh(all.before / all.edges), std::tanh(all.after / all.edges),
        score},
       std::min(student_surprise(score, kInfinity), permuted ? permuted->most_surprise(pairs) : kInfinity),
       kStrengthShare}};
}

std::vector<FurtherTest> test_factors(const FloatColumns& shocks, Interval before, Interval after,
                                      Index factors, bool independent_rows) {
  const Indices variables = shared_variables(shocks, before, after);
  const Index p = count(variables);
  if (p < 3) return {};
  const bool fitted = factors > 0;
  factors = std::clamp<Index>(factors, 1, p - 1);
  const Side first(shocks, before, variables), second(shocks, after, variables);
  Matrix products = linalg::gram(first.values.transpose());
  linalg::add_gram_lower(second.values.transpose(), 1, products);
  const Matrix directions = linalg::leading_spectrum(products, factors).vectors.colwise().reverse();
  std::vector<FurtherTest> tests;
  for (Index k = 0; k < factors; ++k) {
    // The leading factor has half the rate. Each gives half of its own to the variables.
    const double share = kFactorShare / 2 * (factors == 1 ? 1 : k == 0 ? 0.5 : 0.5 / (factors - 1));
    const Vector direction = directions.row(k) * std::sqrt(p);
    Vector weights = k == 0 ? Vector(direction.cwiseSign()) : direction;
    if (fitted)
      test_loadings(correlations_with(first, direction), correlations_with(second, direction), variables, k,
                    independent_rows, share, tests);
    const auto test_whole = [&] {
      const Difference item =
          k == 0 ? Difference{What::correlation, -1, -1} : Difference{What::factor, k, -1};
      return test_shared(item, shared_part(first, weights), shared_part(second, weights), independent_rows,
                         share);
    };
    FurtherTest whole = test_whole();
    // A few variables that move by themselves are no change of the whole.
    Index apart = 0;
    for (Index a = 0; a < p && fitted; ++a) {
      if (tests[count(tests) - p + a].surprise > std::log(p / kUsualDiscoveryRate)) weights[a] = 0, ++apart;
    }
    if (apart > 0 && 2 * apart < p) {
      if (const FurtherTest rest = test_whole(); rest.surprise < whole.surprise)
        whole.surprise = rest.surprise, whole.difference.score = rest.difference.score;
    }
    tests.push_back(whole);
  }
  return tests;
}

}  // namespace graphshift
