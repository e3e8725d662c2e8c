#include "series/regressors.hpp"

#include <iterator>
#include <map>

#include "core/archive.hpp"
#include "core/require.hpp"
#include "series/phase_jumps.hpp"
#include "stats/averages.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {
namespace {

/// As usual for a restricted cubic spline, with two more that hold its ends.
constexpr double kKnotShares[] = {0.005, 0.05, 0.275, 0.5, 0.725, 0.95, 0.995};
/// Closer knots, in standard deviations, give terms that only rounding tells apart.
constexpr double kLeastKnotGap = 0.05;
/// In rows. Their mixtures follow any lag of the first order up to about a hundred.
constexpr double kDelays[] = {2, 8, 32};
constexpr Index kDelayCount = std::size(kDelays);
/// Beyond the first, the column is probably a name of each row. Up to the second, each category may be late
/// to act, and may change by itself.
constexpr Index kMostCategories = 100, kFewCategories = 6;
/// The shortest cycle resolves a twelfth of itself. A longer one has enough to give each day of a week its
/// shape.
constexpr Index kHarmonics = 12, kLongerHarmonics = 42;
/// With fewer, a step of the level would pass for a part of the cycle.
constexpr double kFewestCycles = 2;
/// A value is far beyond those seen once it is this share of their range outside it.
constexpr double kFarthestShare = 0.5;
constexpr double kTurn = 6.283185307179586;

std::vector<double> observed_values(const Vector& column) {
  std::vector<double> values;
  std::copy_if(column.begin(), column.end(), std::back_inserter(values), [](double x) { return x == x; });
  return values;
}

std::vector<double> categories_by_frequency(const Vector& column) {
  const std::map<double, Index> counts = tally(column);
  std::vector<double> categories;
  for (const auto& entry : counts) categories.push_back(entry.first);
  std::stable_sort(categories.begin(), categories.end(),
                   [&](double a, double b) { return counts.at(a) > counts.at(b); });
  return categories;
}

/// The first row of each category that has too few to show a level.
Indices rare_rows(const Vector& column) {
  constexpr Index kFewestCategoryRows = 5;
  Indices rows;
  for (const auto& [category, size] : tally(column)) {
    if (size < kFewestCategoryRows)
      rows.push_back(std::find(column.begin(), column.end(), category) - column.begin());
  }
  std::sort(rows.begin(), rows.end());
  return rows;
}

bool has(const Indices& list, Index item) { return std::find(list.begin(), list.end(), item) != list.end(); }

}  // namespace

void pass_conditions(Archive& archive, Conditions& conditions) {
  archive(conditions.given, conditions.categories, conditions.cycles, conditions.clock);
}

Indices variable_columns(const Conditions& conditions, Index width) {
  Indices named = conditions.given, variables;
  if (conditions.clock != -1) named.push_back(conditions.clock);
  for (const Index j : named) {
    require(j >= 0 && j < width, "a condition is column ", j, ", but there are only ", width, " columns");
    require(std::count(named.begin(), named.end(), j) == 1, "column ", j, " is given twice");
  }
  for (const Index j : conditions.categories)
    require(has(conditions.given, j), "column ", j, " is among the categories, but is not given");
  for (const double period : conditions.cycles) require_positive(period, "a cycle");
  for (Index j = 0; j < width; ++j) {
    if (!has(named, j)) variables.push_back(j);
  }
  require(!variables.empty(), "every column is a condition, and none is left as a variable");
  return variables;
}

void RegressorMemory::fields(Archive& archive) { archive(time, lagged); }

Index Regressors::Given::delayed() const {
  return count(knots) < 2 ? 0 : !category ? 1 : count(knots) <= kFewCategories ? count(knots) - 1 : 0;
}

Index Regressors::Given::size() const { return std::max<Index>(count(knots) - 1, 0); }

void Regressors::Given::write(double value, double* terms) const {
  const Index last = size();
  if (category) {
    for (Index k = 0; k < last; ++k) terms[k] = value == knots[k + 1];
  } else if (last > 0) {
    const double z = terms[0] = (value - center) / scale;
    const auto cube = [&](Index k) { return std::pow(std::max(z - knots[k], 0.0), 3); };
    const auto rise = [&](Index k) { return (cube(k) - cube(last)) / (knots[last] - knots[k]); };
    for (Index k = 0; k + 1 < last; ++k) terms[k + 1] = rise(k) - rise(last - 1);
  }
}

Regressors::Regressors(const MatrixView& rows, const Conditions& conditions, std::vector<Note>& notes)
    : conditions_(conditions), width_(rows.cols()), variables_(variable_columns(conditions, width_)) {
  Note idle{Topic::idle_conditions, {}, {}};
  for (const Index column : conditions.given) {
    std::vector<double> values = observed_values(rows.col(column));
    Given& given = given_.emplace_back(Given{has(conditions.categories, column)});
    if (!values.empty()) {
      given.lowest = *std::min_element(values.begin(), values.end());
      given.highest = *std::max_element(values.begin(), values.end());
    }
    if (given.lowest == given.highest) {
      idle.columns.push_back(count(variables_) + count(given_) - 1);
      if (!values.empty()) given.knots = {given.lowest};
    } else if (given.category) {
      given.knots = categories_by_frequency(rows.col(column));
      require(count(given.knots) <= kMostCategories, "condition ", count(given_) - 1, " of those given has ",
              count(given.knots), " categories, and at most ", kMostCategories, " can be fitted");
      const Note rare{
          Topic::rare_categories, rare_rows(rows.col(column)), {count(variables_) + count(given_) - 1}};
      if (!rare.rows.empty()) notes.push_back(rare);
    } else {
      const double range = given.highest - given.lowest;
      given.center = observed_mean(rows.col(column));
      given.scale =
          range * std::sqrt(observed_mean(((rows.col(column).array() - given.center) / range).square()));
      for (const double share : kKnotShares) {
        const double knot = (quantile(values, share) - given.center) / given.scale;
        if (given.knots.empty() || knot > given.knots.back() + kLeastKnotGap) given.knots.push_back(knot);
      }
      if (count(given.knots) < 2) given.knots.push_back(given.knots[0] + 1);
    }
  }
  if (!idle.columns.empty()) notes.push_back(std::move(idle));
  learn_cycles(rows);
  set_spans();
}

void Regressors::learn_cycles(const MatrixView& rows) {
  if (conditions_.cycles.empty()) return;
  const Index n = rows.rows();
  Vector times = Vector::LinSpaced(n, 0, n - 1);
  if (conditions_.clock >= 0) {
    times = rows.col(conditions_.clock);
    require(!times.hasNaN(), "cycles need the time of every row");
    std::vector<double> steps = observed_values(times.tail(n - 1) - times.head(n - 1));
    origin_ = times[0], step_ = quantile(steps, 0.5);
    require(step_ > 0, "cycles need times that rise from row to row");
  }
  const std::vector<double>& periods = conditions_.cycles;
  const double shortest = *std::min_element(periods.begin(), periods.end());
  for (const double period : periods) {
    const double length = period / step_, turns = (times.maxCoeff() - times.minCoeff() + step_) / period;
    require(length >= 2, "a cycle must last at least 2 rows, and one lasts ", length);
    require(turns >= kFewestCycles, "a cycle of ", length, " rows cannot be told from a change in ", n,
            " rows; they must hold it at least ", kFewestCycles, " times");
    cycles_.push_back(
        {std::min(static_cast<Index>(length / 2), period == shortest ? kHarmonics : kLongerHarmonics)});
    if (period > shortest && std::remainder(period, shortest) == 0)
      cycles_.back().multiple = std::lround(std::min(period / shortest, 1e9));
    // Harmonics that reach from one row to the next follow any jump.
    if (2 * cycles_.back().harmonics + 1 < length)
      cycles_.back().jumps = phase_jumps(rows, variables_, (times.array() - origin_) / period, length);
  }
}

void Regressors::set_spans() {
  spans_.clear();
  for (const Given& given : given_) {
    const Index plain = given.category ? given.size() : std::min<Index>(given.size(), 1);
    spans_.push_back({size(), plain, size() + given.size() + kDelayCount * given.delayed()});
  }
  for (const Cycle& cycle : cycles_)
    spans_.push_back({size(), 0, size() + 2 * cycle.harmonics + count(cycle.jumps)});
}

std::vector<Regressors::Direction> Regressors::directions() const {
  std::vector<Direction> all;
  for (Index c = 0; c < count(spans_); ++c) {
    const Index own = c < count(given_) ? given_[c].delayed() : 0;
    for (Index k = 0; k < own; ++k) all.push_back({c, spans_[c].first + k, given_[c].scale});
    if (own == 0 && spans_[c].last > spans_[c].first) all.push_back({c});
  }
  return all;
}

Index Regressors::unseen(const double* row) const {
  for (Index c = 0; c < count(given_); ++c) {
    const Given& given = given_[c];
    const double value = row[conditions_.given[c]], margin = kFarthestShare * (given.highest - given.lowest);
    if (std::isnan(value) || given.knots.empty()) continue;
    if (given.category ? std::find(given.knots.begin(), given.knots.end(), value) == given.knots.end()
                       : value < given.lowest - margin || value > given.highest + margin)
      return c;
  }
  return -1;
}

bool Regressors::next(const double* row, RegressorMemory& memory, double* terms) const {
  const bool timed = conditions_.clock >= 0 && !std::isnan(row[conditions_.clock]);
  memory.time = timed ? row[conditions_.clock] : memory.time + step_;
  bool known = unseen(row) < 0;
  for (Index c = 0; c < count(given_); ++c)
    known = known && !(given_[c].size() > 0 && std::isnan(row[conditions_.given[c]]));
  if (!known) return std::fill_n(terms, size(), kMissing), false;
  for (Index c = 0; c < count(given_); ++c) {
    const Given& given = given_[c];
    given.write(row[conditions_.given[c]], terms + spans_[c].first);
    Index place = spans_[c].first + given.size();
    for (Index k = 0; k < given.delayed(); ++k) {
      for (const double delay : kDelays) {
        const double now = terms[spans_[c].first + k];
        double& lagged = memory.lagged[place];
        terms[place++] = lagged = std::isnan(lagged) ? now : lagged + (now - lagged) / delay;
      }
    }
  }
  for (Index c = 0; c < count(cycles_); ++c) {
    const double turns = (memory.time - origin_) / conditions_.cycles[c], phase = turns - std::floor(turns);
    const double cosine = std::cos(kTurn * phase), sine = std::sin(kTurn * phase);
    double *term = terms + spans_[count(given_) + c].first, x = cosine, y = sine;
    for (Index k = 0; k < cycles_[c].harmonics; ++k) {
      const double own = cycles_[c].repeats(k + 1) ? 0 : 1, earlier = x;
      *term++ = own * x, *term++ = own * y;
      x = x * cosine - y * sine, y = earlier * sine + y * cosine;
    }
    for (const double jump : cycles_[c].jumps) *term++ = phase - jump - std::floor(phase - jump);
  }
  return true;
}

Matrix Regressors::terms(const MatrixView& rows, RegressorMemory& memory) const {
  Matrix all(rows.rows(), size());
  for (Index t = 0; t < rows.rows(); ++t) next(rows.row(t).data(), memory, all.data() + t * size());
  return all;
}

bool Regressors::Cycle::repeats(Index harmonic) const {
  return multiple > 0 && harmonic % multiple == 0 && harmonic / multiple <= kHarmonics;
}

void Regressors::Given::fields(Archive& archive) { archive(category, center, scale, lowest, highest, knots); }

void Regressors::Cycle::fields(Archive& archive) {
  archive(harmonics, multiple, jumps);
  archive.expect(harmonics >= 0 && harmonics <= kLongerHarmonics);
}

void Regressors::fields(Archive& archive) {
  pass_conditions(archive, conditions_);
  archive(width_, variables_, origin_, step_, given_, cycles_);
  archive.expect(given_.size() == conditions_.given.size() && cycles_.size() == conditions_.cycles.size() &&
                 width_ == count(variables_) + count(given_) + (conditions_.clock >= 0));
  if (width_ > 0) archive.expect(variables_ == variable_columns(conditions_, width_));
  set_spans();
}

}  // namespace graphshift
