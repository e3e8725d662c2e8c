#include "series/habits.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "stats/autoregression.hpp"
#include "stats/averages.hpp"
#include "stats/quantiles.hpp"
#include "stats/sampling.hpp"

namespace graphshift {
namespace {

/// Lags enough to tell a unit root under noise.
constexpr Index kLags = 4;
/// The slow part of a column is its moving mean over this share of the rows on each side.
constexpr Index kSlowReachDivisor = 16;
/// The slow part's share of the variance: a random walk seldom has less than the first, and a drift with less
/// than the second is not worth a word.
constexpr double kLeastWalkShare = 0.3, kLeastDriftShare = 0.05;
/// A drift moves the slow part this many times as much, in variance, as the quick part's memory explains.
constexpr double kLeastDriftExcess = 8;
/// Dickey and Fuller's 5% point is 1 - kUnitRootRows / rows. In a long series, less memory than the upper
/// limit does no harm.
constexpr double kUnitRootRows = 14, kLeastUnitRoot = 0.9, kMostUnitRoot = 0.98;

std::optional<Topic> slow_movement(Vector column) {
  const Index n = column.size(), reach = n / kSlowReachDivisor;
  column.array() -= observed_mean(column);
  const Vector slow = moving_mean(column, reach, reach, {0, n}) + 0 * column;
  const double slow_variance = observed_mean(slow.cwiseAbs2());
  const double share = slow_variance / observed_mean(column.cwiseAbs2());
  if (!(share > kLeastDriftShare)) return {};
  const double persistence = linalg::total(Autoregression(column, kLags).coefficients(kLags));
  if (share > kLeastWalkShare &&
      persistence > std::clamp(1 - kUnitRootRows / n, kLeastUnitRoot, kMostUnitRoot))
    return Topic::wandering;
  const Vector quick = column - slow;
  const Autoregression fit(quick, kLags);
  const double long_run = observed_mean(fit.errors(quick, kLags).cwiseAbs2()) /
                          std::pow(1 - std::max(linalg::total(fit.coefficients(kLags)), 0.0), 2);
  const double window = (2.0 * reach + 1) * (column.array() == column.array()).count() / n;
  if (slow_variance > kLeastDriftExcess * long_run / window) return Topic::drift;
  return {};
}

}  // namespace

Indices plain_jumps(const Matrix& values) {
  // Four rows on each side lie apart by this many median moves, or three standard deviations of white noise.
  // They also lie further apart than either side ranges, as on no slope or wave.
  constexpr Index kSide = 4;
  constexpr Index kFewest = 3,
                  kMostSpacing = 100;  // Chance gives rarer ones, and a test finds those that are real.
  constexpr double kLeastGap = 3, kLeastRanges = 2;
  const Interval rows = middle_rows(values.rows());
  Indices most;
  for (Index j = 0; j < values.cols() && rows.size() > 2 * kSide; ++j) {
    const Vector column = values.col(j).segment(rows.start, rows.size());
    const Vector moves = column.tail(rows.size() - 1) - column.head(rows.size() - 1);
    const double least = kLeastGap * typical_value(moves.cwiseAbs());
    Indices jumps;
    for (Index t = kSide; t + kSide <= rows.size() && least > 0; ++t) {
      if (!(std::abs(moves[t - 1]) > least)) continue;
      const auto before = column.segment(t - kSide, kSide), after = column.segment(t, kSide);
      const double gap = std::max(after.minCoeff() - before.maxCoeff(), before.minCoeff() - after.maxCoeff());
      const double range =
          std::max(before.maxCoeff() - before.minCoeff(), after.maxCoeff() - after.minCoeff());
      if (gap > std::max(least, kLeastRanges * range)) jumps.push_back(rows.start + t);
    }
    if (count(jumps) >= std::max({kFewest, rows.size() / kMostSpacing, count(most) + 1}))
      most = std::move(jumps);
  }
  return most;
}

std::vector<Note> note_habits(const Cleaning& cleaning, const Indices& level_steps, Runtime& runtime) {
  const std::vector<Repeats>& repeats = cleaning.repeats();
  std::vector<std::optional<Topic>> movements(repeats.size());
  runtime.parallel_for(count(repeats), kInfinity, [&](Index j) {
    runtime.poll();
    // The median of tied values can differ between segments that are alike, and would leave a step.
    const Vector column = cleaning.where_moving(j, cleaning.measurements(j));
    const Index n = column.size();
    movements[j] = slow_movement(column - moving_mean(column, n, n, bounds_of(level_steps, n)));
  });
  Note wandering{Topic::wandering, {}, {}}, drift{Topic::drift, {}, {}}, held{Topic::held, {}, {}},
      stuck{Topic::stuck, {}, {}};
  for (Index j = 0; j < count(repeats); ++j) {
    if (movements[j]) (movements[j] == Topic::drift ? drift : wandering).columns.push_back(j);
    if (!repeats[j].filled.empty()) held.columns.push_back(j);
    for (const Interval rows : repeats[j].stuck) {
      stuck.columns.push_back(j);
      stuck.rows.insert(stuck.rows.end(), {rows.start, rows.stop - 1});
    }
  }
  std::vector<Note> notes;
  for (const Note& note : {wandering, drift, held, stuck}) {
    if (!note.columns.empty()) notes.push_back(note);
  }
  return notes;
}

}  // namespace graphshift
