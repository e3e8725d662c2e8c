#include "evidence/level_tests.hpp"

#include <iterator>
#include <utility>

#include "core/indices.hpp"
#include "evidence/local_steps.hpp"
#include "linalg/dense.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// A faint drift can never be ruled out, and would hide all but the tallest steps. So in a column with no
/// memory a model counts only if its log-likelihood beats that of white noise by this much. Nor does
/// any model count that falls as far below the best.
constexpr double kLeastAdvantage = 2.5;
/// A column has memory if its first autocorrelation is this many standard errors above zero.
constexpr double kMemoryErrors = 2.5;
/// The same for the other columns together. Every model then counts for every column.
constexpr double kSharedMemoryErrors = 2;
/// Of the error rate of a column that wanders, for a step close to the change.
constexpr double kLocalShare = 0.5;

/// The observed values on one side.
struct SideCosines {
  double seen = 0, mean = 0;
  double squares = 0, successive = 0;  ///< Sums of the deviations' squares, and of their products at lag 1.
  Vector cosines;                      ///< Each has the variance of a value, if the values are white noise.
  std::vector<double> values{};
};

SideCosines side_cosines(const float* values, Index rows) {
  std::vector<double> seen;
  std::copy_if(values, values + rows, std::back_inserter(seen), [](float x) { return x == x; });
  const Index n = count(seen), blocks = std::min(n, kBlocks);
  SideCosines side{static_cast<double>(n), 0, 0, 0, Vector::Zero(std::max<Index>(blocks - 1, 0))};
  if (n == 0) return side;
  side.values = seen;
  side.mean = std::accumulate(seen.begin(), seen.end(), 0.0) / n;
  for (double& value : seen) value -= side.mean;
  side.squares = linalg::dot(seen.data(), seen.data(), n);
  side.successive = linalg::dot(seen.data(), seen.data() + 1, n - 1);
  for (Index b = 0; b < blocks; ++b) {
    const Index first = b * n / blocks, last = (b + 1) * n / blocks;
    const double sum = std::accumulate(seen.begin() + first, seen.begin() + last, 0.0) * std::sqrt(2.0 / n);
    const double slowest = std::cos(kPi * (first + last) / (2 * n));
    double earlier = 1, cosine = slowest;
    for (double& coefficient : side.cosines) {  // cos((k + 1) x) = 2 cos x cos(k x) - cos((k - 1) x).
      coefficient += sum * cosine;
      earlier = std::exchange(cosine, 2 * slowest * cosine - earlier);
    }
  }
  return side;
}

struct ModelFit {
  double prior, log_likelihood = 0;
  double variance = 0, degrees = 0;  ///< Of the difference of the means, by Welch's rule.
};

/// Each side has its own scale. `spacing` is the rows for each observed value.
ModelFit fit_model(const WanderingModel& model, const SideCosines (&sides)[2], double spacing) {
  ModelFit fit{model.prior};
  const double all = sides[0].cosines.size() + sides[1].cosines.size();
  double spread = 0;
  for (const int s : {0, 1}) {
    const Index number = sides[s].cosines.size();
    const double scale =
        linalg::total(sides[s].cosines.cwiseAbs2().cwiseProduct(model.precisions[s].head(number))) / number;
    if (!(scale > 0)) continue;
    fit.log_likelihood -= (number * std::log(scale) + model.log_sums[s][number - 1]) / 2;
    const double part = scale * (1 / sides[s].seen + model.excess * spacing * number / all);
    fit.variance += part;
    spread += part * part / number;
  }
  fit.degrees = spread > 0 ? fit.variance * fit.variance / spread : all;
  return fit;
}

struct WholeTest {
  double difference = 0, score = 0, surprise = 0;
  bool wanders = false;
};

/// Averages over white noise and the models that beat it by `advantage`.
WholeTest test_whole(const SideCosines (&sides)[2], double rows, const std::vector<WanderingModel>& models,
                     double advantage) {
  WholeTest test{sides[1].mean - sides[0].mean};
  if (std::min(sides[0].seen, sides[1].seen) < 2 || test.difference == 0) return test;
  std::vector<ModelFit> fits;
  double best = -kInfinity, weights = -kInfinity, chances = -kInfinity;
  for (const WanderingModel& model : models) {
    ModelFit fit = fit_model(model, sides, rows / (sides[0].seen + sides[1].seen));
    if (!fits.empty() && !(fit.log_likelihood > fits[0].log_likelihood + advantage)) continue;
    best = std::max(best, fits.emplace_back(fit).log_likelihood);
  }
  double most = -kInfinity;
  for (Index m = 0; m < count(fits); ++m) {
    if (fits[m].log_likelihood < best - kLeastAdvantage) continue;
    const double weight = fits[m].log_likelihood + std::log(fits[m].prior);
    const double score = std::min(std::abs(test.difference) / std::sqrt(fits[m].variance), kLargestScore);
    if (weight > most) most = weight, test.score = score;
    weights = log_sum(weights, weight);
    chances = log_sum(chances, weight - student_surprise(score, fits[m].degrees));
    test.wanders = m > 0;
  }
  test.surprise = std::max(weights - chances, 0.0);
  return test;
}

bool has_memory(const SideCosines (&sides)[2]) {
  double sum = 0, seen = 0;
  for (const SideCosines& side : sides) {
    if (!(side.squares > 0)) continue;
    sum += side.seen * side.successive / side.squares + 1;  // Centring lowers the correlation by 1 / n.
    seen += side.seen;
  }
  return sum > kMemoryErrors * std::sqrt(seen);
}

/// The correlation of successive blocks, in standard errors.
double block_memory(const SideCosines (&sides)[2]) {
  double sum = 0, number = 0;
  for (const SideCosines& side : sides) {
    const Index size = side.cosines.size();
    const double squares = linalg::total(side.cosines.cwiseAbs2());
    if (!(squares > 0)) continue;
    for (Index k = 0; k < size; ++k)
      sum += size * std::cos(kPi * (k + 1) / (size + 1)) * side.cosines[k] * side.cosines[k] / squares;
    number += size;
  }
  return number > 0 ? sum / std::sqrt(number) : 0;
}

/// One column over the whole of both sides.
struct LevelColumn {
  Index number;
  SideCosines sides[2];
  bool memory;
};

/// From the correlations of the columns' cosines.
void set_redundancy(const std::vector<LevelColumn>& columns, KindTests& tests) {
  const double items = count(columns);
  Matrix cosines = Matrix::Zero(count(columns), 2 * kCosines);
  double number = 0;
  for (Index j = 0; j < count(columns); ++j) {
    for (const int s : {0, 1}) {
      const Vector& own = columns[j].sides[s].cosines;
      cosines.row(j).segment(s * kCosines, own.size()) = own;
      number += own.size() / items;
    }
    cosines.row(j) /= std::max(std::sqrt(linalg::total(cosines.row(j).cwiseAbs2())), 1e-300);
  }
  const Matrix gram = linalg::gram(cosines);  // Its squared entries sum to those of the correlations.
  const double squares = linalg::inner(gram, gram) - items * (items - 1) / number;
  tests.redundancy = std::clamp(squares / items, 1.0, items);
  // The most that this redundancy allows, which one common factor gives.
  tests.third_redundancy =
      1 + std::pow(tests.redundancy - 1, 1.5) * std::sqrt(items) + 3 * (tests.redundancy - 1);
}

/// Whether the columns that show no memory one by one do so together, as volatile ones do in a short series.
bool wander_together(const std::vector<LevelColumn>& columns, double redundancy) {
  double sum = 0, number = 0;
  for (const LevelColumn& column : columns) {
    if (!column.memory) sum += block_memory(column.sides), ++number;
  }
  return sum > kSharedMemoryErrors * std::sqrt(number * redundancy);
}

ItemTest test_column(const LevelColumn& column, double rows, const std::vector<WanderingModel>& models,
                     double advantage, Succession succession) {
  const auto& [before, after] = column.sides;
  const WholeTest whole = test_whole(column.sides, rows, models, advantage);
  ItemTest item{column.number, column.number, 0, {before.mean, 0}, {after.mean, 0},
                whole.score,   whole.surprise};
  if (!whole.wanders || !succession.adjoining) return item;
  item.surprise = std::max(item.surprise + std::log(1 - kLocalShare), 0.0);
  const LocalStep local = test_local_step(before.values, after.values, after.mean - before.mean);
  if (local.surprise + std::log(kLocalShare) > item.surprise)
    item.surprise = local.surprise + std::log(kLocalShare), item.score = std::min(local.score, kLargestScore);
  return item;
}

}  // namespace

KindTests test_levels(const FloatColumns& features, Interval before, Interval after, Succession succession,
                      bool established) {
  std::vector<LevelColumn> columns;
  for (Index j = 0; j < features.cols(); ++j) {
    LevelColumn column{j,
                       {side_cosines(&features(before.start, j), before.size()),
                        side_cosines(&features(after.start, j), after.size())},
                       false};
    column.memory = has_memory(column.sides);
    if (std::min(column.sides[0].seen, column.sides[1].seen) >= 2) columns.push_back(std::move(column));
  }
  KindTests tests;
  if (columns.empty()) return tests;
  set_redundancy(columns, tests);
  const bool all_wander = wander_together(columns, tests.redundancy);
  const std::vector<WanderingModel> models = wandering_models(before.size(), after.size(), succession);
  for (const LevelColumn& column : columns) {
    const double advantage = all_wander && !established    ? -kInfinity
                             : all_wander || column.memory ? 0
                                                           : kLeastAdvantage;
    tests.items.push_back(test_column(column, before.size() + after.size(), models, advantage, succession));
    tests.items.back().share = 1.0 / count(columns);
  }
  return tests;
}

}  // namespace graphshift
