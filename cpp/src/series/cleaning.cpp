#include "series/cleaning.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "series/seasons.hpp"
#include "series/sequence.hpp"
#include "stats/autoregression.hpp"
#include "stats/averages.hpp"
#include "stats/quantiles.hpp"
#include "stats/sampling.hpp"

namespace graphshift {
namespace {

/// Rows on each side for a local mean, where only differences between segments are read. Even a short one
/// then loses its slope.
constexpr Index kDriftReach = 15;
/// No stretch counts as quieter than this share of the rows, since a level may wander where the noise is low.
constexpr double kUsualShare = 0.75;
/// Moves below this share of a column's spread are lost to single precision.
constexpr double kLeastMove = 1e-6;
constexpr double kCleaningFlops = 100;  // For each cell.

/// The squared difference between successive measurements, but no more than the larger of its two neighbours.
/// That drops a step in level, which makes one large difference, and keeps a spike, which makes two.
Vector step_free_differences(const Vector& column) {
  Vector result = Vector::Constant(column.size(), kMissing);
  double previous = kMissing, older = 0, pending = kMissing;
  for (Index t = 0, pending_row = 0; t < column.size(); ++t) {
    if (std::isnan(column[t])) continue;
    const double square = (column[t] - previous) * (column[t] - previous);
    if (pending == pending) {
      result[pending_row] = std::min(pending, std::max(older, square));
      older = pending;
    }
    previous = column[t], pending = square, pending_row = t;
  }
  return result / 2;
}

/// Draws each value to within a few local moves of the median of those around it. That keeps steps and blips
/// of five rows, and cuts down the briefer spikes that would pass for noise large enough to explain them.
Vector without_spikes(const Vector& column) {
  constexpr Index kReach = 4;
  constexpr double kMostMoves = 4;  // About three standard deviations of white noise.
  const Index n = column.size(), inner = std::max<Index>(n - 2 * kReach, 0);
  const Vector limits =
      kMostMoves * moving_mean(step_free_differences(column).cwiseSqrt(), kScaleReach, kScaleReach, {0, n});
  Vector result = column;
  std::vector<double> near;
  Vector lead = Vector::Zero(n);  // Of the near values over the far ones. It spares most rows a median.
  for (Index k = 0; k <= 2 * kReach && inner > 0; ++k) {
    lead.segment(kReach, inner).array() +=
        (limits.segment(kReach, inner).array() -
         (column.segment(k, inner) - column.segment(kReach, inner)).array().abs())
            .unaryExpr([](double room) { return room >= 0  ? 1.0
                                                : room < 0 ? -1.0
                                                           : 0.0; });
  }
  for (Index t = 0; t < n; ++t) {
    if (lead[t] > 0 || !(limits[t] > 0) || std::isnan(column[t])) continue;
    const Index reach = std::min({kReach, t, n - 1 - t});
    near.clear();
    std::copy_if(&column[t - reach], &column[t + reach] + 1, std::back_inserter(near),
                 [](double x) { return x == x; });
    if (count(near) < 3) continue;
    const double middle = quantile(near, 0.5);
    result[t] = std::clamp(column[t], middle - limits[t], middle + limits[t]);
  }
  return result;
}

/// Values with a mean of 0, a variance near 1 and light tails. An autoregression spreads the ties of a `tied`
/// column into clusters, within which ranks would blow up the faint trace of its predictions. Unless the ties
/// are intact, such values are only compressed.
Vector scores_of(const Vector& values, bool tied) {
  constexpr double kLeastIntactShare = 0.1;  // Of values at the median, as a tied column has.
  if (!tied || (values.array() == 0).count() > kLeastIntactShare * values.size())
    return normal_scores(values);
  const double unit = std::fmax(observed_mean(values.cwiseAbs()), 1e-300);
  Vector scores = values.unaryExpr([unit](double x) { return std::asinh(x / unit); });
  scores.array() -= observed_mean(scores);
  return scores / std::sqrt(std::fmax(observed_mean(scores.cwiseAbs2()), 1e-300));
}

/// Whether a column moves more where it is high than where it is low, or the reverse, as rainfall and
/// concentrations do. Both are judged against nearby rows, so a step or a trend does not count.
bool spread_follows_level(const Vector& whole) {
  constexpr Index kMostRows = 8192;  // They give a correlation to 0.01.
  // Counts with a mean of 2 reach this correlation, and need no transform. Two standard errors are added.
  constexpr double kLeastCorrelation = 0.25;
  // A column that moves less from row to row, for its height, is smooth: ranks would only bend its slopes.
  constexpr double kLeastRoughness = 0.3;
  const Interval rows = middle_rows(whole.size(), kMostRows);
  const auto column = whole.segment(rows.start, rows.size());
  const Index n = rows.size() - 1;
  const auto local = [n](const Vector& x) { return moving_mean(x, kLevelReach, kLevelReach, {0, n}); };
  const Vector heights = (column.head(n) + column.segment(1, n)) / 2;
  const Vector moves = (column.head(n) - column.segment(1, n)).cwiseAbs();
  Vector a = heights - local(heights), b = moves - local(moves);
  if (observed_mean(moves) < kLeastRoughness * observed_mean(a.cwiseAbs())) return false;
  for (Vector* excess : {&a, &b}) *excess = excess->cwiseQuotient(local(excess->cwiseAbs()));
  const double correlation = observed_mean(a.cwiseProduct(b)) /
                             std::sqrt(observed_mean(a.cwiseAbs2()) * observed_mean(b.cwiseAbs2()));
  return std::abs(correlation) > kLeastCorrelation + 2 / std::sqrt(n);
}

}  // namespace

Cleaning::Cleaning(const Matrix& values, Runtime& runtime)
    : values_(values), runtime_(runtime), repeats_(values.cols()), skewed_(values.cols()) {
  runtime.parallel_for(values.cols(), kCleaningFlops * values.size(), [&](Index j) {
    runtime.poll();
    repeats_[j] = find_repeats(values.col(j));
    skewed_[j] = spread_follows_level(where_moving(j, measurements(j)));
  });
}

Cleaning::Cleaning(const Cleaning& other, const Matrix& values)
    : values_(values), runtime_(other.runtime_), repeats_(other.repeats_), skewed_(other.skewed_) {}

FloatColumns Cleaning::by_column(const std::function<Vector(Index)>& make) const {
  FloatColumns result(values_.rows(), values_.cols());
  runtime_.parallel_for(values_.cols(), kCleaningFlops * values_.size(), [&](Index j) {
    runtime_.poll();
    result.col(j) = make(j).cast<float>();
  });
  return result;
}

Vector Cleaning::measurements(Index column) const {
  Vector result = values_.col(column);
  for (const Index row : repeats_[column].filled) result[row] = kMissing;
  return skewed_[column] ? normal_scores(result) : result;
}

FloatColumns Cleaning::measurements() const {
  return by_column([&](Index j) { return measurements(j); });
}

Vector Cleaning::where_moving(Index column, Vector values) const {
  for (const Interval rows : repeats_[column].stuck)
    values.segment(rows.start, rows.size()).setConstant(kMissing);
  return values;
}

Vector Cleaning::without_drift(Index column, const Indices& level_steps) const {
  const Vector values = where_moving(column, measurements(column));
  return values - moving_mean(values, kDriftReach, kDriftReach, bounds_of(level_steps, values.size()));
}

Levels Cleaning::levels() const {
  return levels_of([&](Index j) { return measurements(j); });
}

std::optional<Levels> Cleaning::levels_out_of_season() const {
  std::vector<std::optional<Vector>> columns(values_.cols());
  runtime_.parallel_for(values_.cols(), kCleaningFlops * values_.size(), [&](Index j) {
    runtime_.poll();
    columns[j] = without_season(measurements(j));
  });
  if (std::none_of(columns.begin(), columns.end(), [](const auto& column) { return column.has_value(); }))
    return {};
  return levels_of([&](Index j) { return columns[j].value_or(Vector::Constant(values_.rows(), kMissing)); });
}

bool Cleaning::has_season(const Indices& level_steps) const {
  for (Index j = 0; j < values_.cols(); ++j) {
    runtime_.poll();
    if (without_season(levelled(j, level_steps))) return true;
  }
  return false;
}

Levels Cleaning::levels_of(const std::function<Vector(Index)>& make) const {
  const Index n = values_.rows();
  Levels levels{{}, FloatColumns(n, values_.cols()), Vector(values_.cols())};
  levels.values = by_column([&](Index j) -> Vector {
    const Vector column = without_spikes(make(j)), squares = step_free_differences(column);
    // The larger of the two sides, so that no loud row beside a quiet stretch is trusted too far.
    const Vector behind = moving_mean(squares, kScaleReach, 0, {0, n}),
                 ahead = moving_mean(squares, 0, kScaleReach, {0, n});
    Vector local = behind.binaryExpr(ahead, [](double a, double b) { return a > b || b != b ? a : b; });
    const Vector moving = (local.array() > 0).select(local, kMissing);
    const double usual = std::fmax(typical_value(moving, kUsualShare), kLeastMove * kLeastMove);
    local = local.array().isNaN().select(usual, local);
    levels.weights.col(j) = (usual / local.array().max(usual)).cast<float>();
    levels.quietness[j] = linalg::total(local.cwiseMin(usual)) / n / usual;
    return column / std::sqrt(usual);
  });
  return levels;
}

Vector Cleaning::levelled(Index column, const Indices& level_steps) const {
  Vector result = where_moving(column, measurements(column));
  const Indices bounds = bounds_of(level_steps, result.size());
  for (Index k = 0; k + 1 < count(bounds) && !level_steps.empty(); ++k) {
    auto part = result.segment(bounds[k], bounds[k + 1] - bounds[k]);
    part.array() -= typical_value(part);
  }
  return result;
}

FloatColumns Cleaning::errors(const Indices& level_steps, const Indices& memory_steps, bool memory,
                              Indices* longest, Index largest_order) const {
  const Index n = values_.rows(), p = values_.cols();
  const Indices bounds = bounds_of(memory_steps, n);
  const Index parts = count(bounds) - 1;
  const auto sequence = [&](const Vector& column, Index j, Index k) {
    return Sequence(column, {bounds[k], bounds[k + 1]}, level_steps, repeats_[j].held);
  };
  std::vector<std::vector<Autoregression>> fits(parts, std::vector<Autoregression>(p));
  runtime_.parallel_for(memory ? p : 0, kCleaningFlops * values_.size(), [&](Index j) {
    runtime_.poll();
    const Vector column = levelled(j, level_steps);
    for (Index k = 0; k < parts; ++k)
      fits[k][j] = Autoregression(sequence(column, j, k).values, largest_order);
  });
  std::vector<Indices> orders;
  for (Index k = 0; k < parts; ++k) orders.push_back(choose_orders(fits[k], bounds[k + 1] - bounds[k]));
  if (longest) longest->assign(p, 0);
  return by_column([&](Index j) {
    Vector column = levelled(j, level_steps);
    for (Index k = 0; k < parts; ++k) {
      if (orders[k][j] > 0) {
        if (longest) (*longest)[j] = std::max((*longest)[j], orders[k][j]);
        const Sequence own = sequence(column, j, k);
        const Vector errors = fits[k][j].errors(own.values, orders[k][j]);
        for (Index i = 0; i < errors.size(); ++i) {
          if (own.rows[i] >= 0) column[own.rows[i]] = errors[i];
        }
      }
      auto part = column.segment(bounds[k], bounds[k + 1] - bounds[k]);
      part.array() -= typical_value(part);
    }
    return column;
  });
}

FloatColumns Cleaning::second_differences(const Indices& level_steps) const {
  return by_column([&](Index j) {
    const Sequence own(levelled(j, level_steps), {0, values_.rows()}, level_steps, repeats_[j].held);
    Vector result = Vector::Constant(values_.rows(), kMissing);
    for (Index i = 1; i + 1 < own.values.size(); ++i) {
      if (own.rows[i] >= 0) result[own.rows[i]] = own.values[i] - (own.values[i - 1] + own.values[i + 1]) / 2;
    }
    return result;
  });
}

FloatColumns Cleaning::sizes(const FloatColumns& errors) const {
  return by_column([&](Index j) {
    Vector sizes = errors.col(j).cast<double>().cwiseAbs();
    for (const Interval rows : repeats_[j].stuck) {
      for (Index t = rows.start; t < rows.stop; ++t) sizes[t] = std::isnan(values_(t, j)) ? kMissing : 0;
    }
    return scores_of(sizes, repeats_[j].tied);
  });
}

FloatColumns Cleaning::shocks(const FloatColumns& errors, const Indices& scale_steps) const {
  const Indices bounds = bounds_of(scale_steps, errors.rows());
  return by_column([&](Index j) -> Vector {
    const Vector column = errors.col(j).cast<double>();
    const Vector scale = moving_mean(column.cwiseAbs(), kScaleReach, kScaleReach, bounds);
    return without_local_mean(
        scores_of(column.cwiseQuotient((scale.array() > 0).select(scale, kMissing)), repeats_[j].tied),
        bounds);
  });
}

Vector without_local_mean(const Vector& values, const Indices& bounds) {
  return values - moving_mean(values, kLevelReach, kLevelReach, bounds);
}

void relink_shocks(const FloatColumns& errors, const Indices& scale_steps, const Indices& linked,
                   FloatColumns& shocks) {
  if (linked.empty()) return;
  const Index n = errors.rows();
  const Indices bounds = bounds_of(scale_steps, n);
  Vector sizes = Vector::Zero(n), seen = sizes, largest = sizes;
  for (const Index j : linked) {
    const Vector column = errors.col(j).cast<double>();
    const Vector values =
        kUsualShockSize * column.cwiseQuotient(moving_mean(column.cwiseAbs(), n, n, bounds));
    shocks.col(j) = values.cast<float>();
    const Vector own = values.array().isNaN().select(0, values.cwiseAbs());
    sizes += own;
    seen += (values.array() == values.array()).cast<double>().matrix();
    largest = largest.cwiseMax(own);
  }
  const Vector scale =
      (moving_mean(sizes.cwiseQuotient(seen), kScaleReach, kScaleReach, bounds) / kUsualShockSize)
          .cwiseMax(largest / kLargestShock);
  for (const Index j : linked) {
    const Vector scores = shocks.col(j).cast<double>().cwiseQuotient(scale);
    shocks.col(j) = without_local_mean(scores, bounds).cast<float>();
  }
}

}  // namespace graphshift
