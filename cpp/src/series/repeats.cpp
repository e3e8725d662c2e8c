#include "series/repeats.hpp"

#include "core/indices.hpp"
#include "stats/averages.hpp"

namespace graphshift {
namespace {

/// Fewer runs than this are a few steps, and no habit.
constexpr Index kLeastHeldRuns = 20;
/// By how much the share of repeats must exceed that of shuffled values, for a column to count as held.
constexpr double kHeldExcess = 0.4;
/// The chance of a repeat is taken to be at least this, as rounding makes some.
constexpr double kLeastRepeatChance = 0.02;
/// A run is stuck if its chance is below this over the square of the rows.
constexpr double kStuckChance = 0.01;
/// With fewer than four values a column is a switch, whose long runs are its states.
constexpr double kMostHeldTieChance = 0.3;

struct Run {
  double value;
  Interval rows;
  Index length;  ///< Without its gaps.
};

std::vector<Run> runs_of(const Vector& column) {
  std::vector<Run> runs;
  for (Index t = 0; t < column.size(); ++t) {
    if (std::isnan(column[t])) continue;
    if (runs.empty() || runs.back().value != column[t]) runs.push_back({column[t], {t, t}, 0});
    runs.back().rows.stop = t + 1;
    ++runs.back().length;
  }
  return runs;
}

/// The rows that lie on the line through their neighbours, if too many do for chance or rounding.
Indices interpolated_rows(const Vector& column) {
  constexpr double kTolerance =
      1e-3;  // Of the usual bend and of the slope. Single precision keeps within it.
  // Chance puts a tenth of this share within the tolerance, and rounding a fifth of this excess.
  constexpr double kLeastShare = 0.02, kLeastExcess = 5;
  const Index n = column.size() - 2;
  if (n < kLeastHeldRuns) return {};
  const Vector bends = (column.head(n) + column.tail(n) - 2 * column.segment(1, n)).cwiseAbs();
  const double usual = observed_mean(bends);
  Indices rows;
  double least =
      kInfinity;  // Rounded values bend by multiples of their unit, and by none as often as by one.
  for (Index t = 0; t < n; ++t) {
    const double slope = std::abs(column[t + 1] - column[t]);
    if (slope == 0) continue;
    if (bends[t] <= kTolerance * std::min(slope, usual)) {
      rows.push_back(t + 1);
    } else {
      least = std::fmin(least, bends[t]);
    }
  }
  const Index next = (bends.array() >= least && bends.array() < 1.5 * least).count();
  return count(rows) > std::max(kLeastShare * n, kLeastExcess * next) ? rows : Indices{};
}

Repeats find_runs(const Vector& column) {
  const Index n = column.size();
  Index repeats = 0;
  double before = kMissing;
  for (const double value : column) {
    repeats += value == before;
    before = value == value ? value : before;
  }
  // The most repeats that a run of geometric length with that mean plausibly has.
  const auto most_repeats = [n](double mean_length) {
    return std::log(kStuckChance / n / n) / std::log(std::max(1 - 1 / mean_length, kLeastRepeatChance));
  };
  if (repeats <= most_repeats(1)) return {};

  std::vector<Run> runs = runs_of(column);
  const auto by_length = [](const Run& a, const Run& b) { return a.length < b.length; };
  std::nth_element(runs.begin(), runs.begin() + count(runs) / 2, runs.end(), by_length);
  const double usual_length = runs[count(runs) / 2].length;
  std::sort(runs.begin(), runs.end(), [](const Run& a, const Run& b) { return a.value < b.value; });

  Repeats found;
  double moving = 0, equal_pairs = 0;  // Rows outside stuck runs, and the pairs of them with one value.
  for (auto first = runs.begin(), last = first; first != runs.end(); first = last) {
    double rows = 0;
    for (; last != runs.end() && last->value == first->value; ++last) rows += last->length;
    double kept = rows;
    for (auto run = first; run != last; ++run) {
      // The usual length stands in as one more run of this value.
      const double expected = (rows - run->length + usual_length) / (last - first);
      if (run->length - 1 <= most_repeats(std::max(expected, usual_length))) continue;
      found.stuck.push_back(run->rows);
      kept -= run->length;
    }
    moving += kept;
    equal_pairs += kept * kept;
  }
  const auto earlier = [](Interval a, Interval b) { return a.start < b.start; };
  std::sort(found.stuck.begin(), found.stuck.end(), earlier);
  const Index moving_runs = count(runs) - count(found.stuck);
  const double tie_chance = equal_pairs / (moving * moving);
  found.tied = tie_chance > kLeastTieChance && moving_runs >= kLeastHeldRuns;
  found.held = moving_runs >= kLeastHeldRuns && usual_length > 1 && tie_chance < kMostHeldTieChance &&
               1 - moving_runs / moving > tie_chance + kHeldExcess;
  if (!found.held) return found;
  const auto is_stuck = [&](const Run& run) {
    return std::binary_search(found.stuck.begin(), found.stuck.end(), run.rows, earlier);
  };
  for (const Run& run : runs) {
    for (Index t = run.rows.start + 1; t < run.rows.stop && !is_stuck(run); ++t) found.filled.push_back(t);
  }
  return found;
}

}  // namespace

Repeats find_repeats(const Vector& column) {
  Repeats found = find_runs(column);
  if (found.held) return found;
  found.filled = interpolated_rows(column);
  found.held = count(found.filled) > kHeldExcess * column.size();
  if (!found.held) return found;
  // Interpolation holds the first and last measurements out to the ends.
  const auto at_end = [&](Interval rows) { return rows.start == 0 || rows.stop == column.size(); };
  const Index most_rows = 2 * column.size() / (column.size() - count(found.filled));
  for (auto run = found.stuck.begin(); run != found.stuck.end();) {
    if (!at_end(*run) || run->size() > most_rows) {
      ++run;
      continue;
    }
    for (Index t = run->start + 1; t < run->stop; ++t) found.filled.push_back(t);
    run = found.stuck.erase(run);
  }
  return found;
}

}  // namespace graphshift
