#include "monitor/detector.hpp"

#include <utility>

#include "core/archive.hpp"
#include "core/require.hpp"
#include "evidence/null.hpp"
#include "series/cleaning.hpp"

namespace graphshift {
namespace {

/// The newest row has this many times the weight that it would have in a plain mean. What was known of the
/// last regime then fades with the cube of the rows.
constexpr Index kForgetting = 3;
/// More rows would not improve a regime's model, and would freeze it.
constexpr float kLeastRate = 1.0f / 16384;
/// A regime is learnt from no fewer rows at a time than this, and for the graph as many more as it has
/// columns.
constexpr Index kFewestRows = 8;
/// After an alarm a kind is tested again once it has seen this many times those rows, and the least below.
constexpr Index kSettlingMultiple = 6, kLeastSettlingRows = 100;
/// An alarm that is not reported still drops the evidence for the others, so a false one is made this much
/// rarer.
constexpr double kUnreportedRarity = 10;

/// The precision of a column that the others all but determine, as in nearly_determined. A fit overstates it
/// the more, the more columns it has for each row.
float most_precision(float columns_per_row) {
  constexpr float kMostPrecision = 10, kOverstatement = 3;
  return kMostPrecision * (1 + kOverstatement * std::min(columns_per_row, 1.0f));
}

Index slot(Kind kind) { return static_cast<Index>(kind); }

}  // namespace

Detector::Detector(const MatrixView& reference, const Indices& wandering, const MonitorOptions& options,
                   Runtime& runtime) {
  const WorkingSeries series(reference, true, Duplicates::leave_out, runtime);
  kept_ = series.kept;
  const Index p = count(kept_);
  absences_.resize(p), returned_.resize(p);
  Indices walks;
  for (Index j = 0; j < p; ++j) {
    if (std::binary_search(wandering.begin(), wandering.end(), kept_[j])) walks.push_back(j);
  }
  for (ColumnFilter& filter : ColumnFilter::learn(series, Cleaning(series.values, runtime), walks))
    columns_.emplace_back(std::move(filter));

  Kinds reported;
  for (const Kind kind : kEveryKind) {
    reported_.push_back(options.kinds.has(kind) && (kind != Kind::graph || p > 1));
    if (reported_.back()) reported.add(kind);
  }
  if (reported_[slot(Kind::graph)]) whitener_ = Whitener(p);
  ring_.setZero(count(kEveryKind) * kKeptRows, padded(p));
  std::array<FloatRows, kEveryKind.size()> seen;
  learn(reference, runtime, seen);
  for (const Kind kind : kEveryKind) {
    // Memory that cleaning does not know of raises the noise of every test, so it is always watched.
    if (!reported_[slot(kind)] && kind != Kind::memory) continue;
    runtime.report({"setting thresholds", slot(kind), count(kEveryKind)});
    const double rarity = reported_[slot(kind)] ? 1 / share_of(kind, reported) : kUnreportedRarity;
    watches_.emplace_back(kind, p).calibrate(seen[slot(kind)], rarity * options.run_length, runtime);
  }
  for (Index& age : ages_) age = std::max(age, settling_rows(Kind::graph) + 1);
}

// A first pass forgets its start quickly, a second weighs the rows alike, and a third only records them.
void Detector::learn(const MatrixView& reference, Runtime& runtime,
                     std::array<FloatRows, kEveryKind.size()>& seen) {
  constexpr Index kFirstPassDivisor = 8;  // The share of its rows that the first pass is worth to the second.
  const Index n = reference.rows();
  const auto pass = [&](Index age, Index step, bool records) {
    ages_.assign(kEveryKind.size(), age);
    for (Index t = 0; t < n; ++t) {
      runtime.poll();
      const float learns = !records;
      const bool counts =
          clean(reference.data() + t * reference.outerStride(),
                {learns * rate(Kind::mean), learns * rate(Kind::memory)}, learns * rate(Kind::graph));
      for (const Kind kind : kEveryKind) {
        ages_[slot(kind)] += counts * step;
        if (records) std::copy_n(source(kind, 0), ring_.cols(), &seen[slot(kind)](t, 0));
      }
    }
    for (ColumnTracker& column : columns_) column.interrupt();
  };
  const float limit = most_precision(1.0f * kForgetting * count(kept_) / n);
  do {
    pass(0, 1, false);
  } while (whitener_.blur_determined(limit));
  pass(kForgetting * n / kFirstPassDivisor, kForgetting, false);
  if (whitener_.variables() > 0) whitener_.symmetrize();
  for (FloatRows& rows : seen) rows.resize(n, ring_.cols());
  pass(0, kForgetting, true);
  ring_.leftCols(count(kept_)).setConstant(NAN);
}

float* Detector::source(Kind kind, Index back) {
  return &ring_(slot(kind) * kKeptRows + ((newest_ - back) & (kKeptRows - 1)), 0);
}

Sources Detector::sources(Kind kind, Index back) {
  return {source(kind, back), source(kind, back + 1), source(kind, back + 2)};
}

Index Detector::settling_rows(Kind kind) const {
  return std::max(kSettlingMultiple * (kFewestRows + (kind == Kind::graph) * count(kept_)),
                  kLeastSettlingRows);
}

float Detector::rate(Kind kind) const {
  const Index fewest = kFewestRows + (kind == Kind::graph) * count(kept_);
  return std::max(kForgetting / static_cast<float>(std::max(ages_[slot(kind)], kForgetting * fewest)),
                  kLeastRate);
}

bool Detector::clean(const double* row, LearningRates rates, float graph_rate) {
  newest_ = (newest_ + 1) % kKeptRows;
  float *levels = source(Kind::mean, 0), *sizes = source(Kind::variance, 0),
        *shocks = source(Kind::memory, 0), *white = source(Kind::graph, 0);
  bool any = false;
  for (Index j = 0; j < count(kept_); ++j) {
    const CleanedCell cell = columns_[j].next(row[kept_[j]], rates);
    levels[j] = cell.level, sizes[j] = cell.size, shocks[j] = cell.shock;
    if (cell.confirms) source(Kind::mean, 1)[j] = cell.level, source(Kind::variance, 1)[j] = cell.size;
    any = any || cell.size == cell.size;
  }
  if (whitener_.variables() > 0 && !whitener_.next(shocks, graph_rate, white))
    std::fill_n(white, count(kept_), NAN);
  return any;
}

bool Detector::watching() const {
  return std::all_of(kEveryKind.begin(), kEveryKind.end(), [&](Kind kind) {
    return !reported_[slot(kind)] || ages_[slot(kind)] > settling_rows(kind);
  });
}

bool Detector::fits(Index width) const {
  return std::all_of(kept_.begin(), kept_.end(), [&](Index j) { return j >= 0 && j < width; });
}

void Detector::relearn(std::initializer_list<Kind> kinds) {
  for (const Kind kind : kinds) ages_[slot(kind)] = 0;
  for (Watch& watch : watches_) watch.clear();
}

// A column that was away while the graph was learnt has edges that nothing supports. So the graph is learnt
// again when it comes back, but only once, or a column that is seldom seen would keep the test from starting.
void Detector::admit_returning_columns() {
  const float* shocks = source(Kind::memory, 0);
  for (Index j = 0; j < count(kept_); ++j) {
    const Index away = std::exchange(absences_[j], std::isnan(shocks[j]) ? absences_[j] + 1 : 0);
    if (absences_[j] > 0 || 2 * away < kLeastSettlingRows || returned_[j] || away * rate(Kind::graph) < 1)
      continue;
    returned_[j] = true;
    ages_[slot(Kind::graph)] = 0;
  }
}

// A new regime may have columns that the others all but determine.
void Detector::blur_young_graph() {
  constexpr Index kEveryRows = 16, kYoungSettlings = 8;
  const Index age = ages_[slot(Kind::graph)];
  if (age % kEveryRows != 0 || age > kYoungSettlings * settling_rows(Kind::graph)) return;
  if (whitener_.blur_determined(most_precision(count(kept_) * rate(Kind::graph))))
    ages_[slot(Kind::graph)] = 0;
}

// A change of one kind leaks into the later ones until cleaning has caught up. So the first kind with
// evidence speaks, and a later one waits a few rows for it to decide.
Watch* Detector::judge(const float* rates) {
  constexpr Index kLongestWait = 12;
  Watch* alarming = nullptr;
  bool earlier_suspicious = false;
  for (Watch& watch : watches_) {
    const Kind kind = watch.kind();
    const Watch::Evidence evidence = watch.next(sources(kind, 0), rates[slot(kind)]);
    const Index age = ages_[slot(kind)], settling = settling_rows(kind);
    // What the averages saw of the last regime, or while the memory was unknown, is dropped.
    if (age == settling / 2 || age == settling || 2 * ages_[slot(Kind::memory)] == kLeastSettlingRows)
      watch.clear();
    if (alarming || age <= settling || 2 * ages_[slot(Kind::memory)] <= kLeastSettlingRows) continue;
    if (evidence == Watch::Evidence::alarming) alarming = &watch;
    earlier_suspicious |= evidence == Watch::Evidence::suspicious;
  }
  waited_ = alarming && earlier_suspicious && waited_ < kLongestWait ? waited_ + 1 : 0;
  return waited_ > 0 ? nullptr : alarming;
}

// The stretch up to now in which the rows lean furthest, for its length.
Index Detector::rows_since_change(Watch& watch) {
  constexpr float kMostSpans = 6;  // The averages remember nothing older.
  constexpr Index kFewest = 2;
  const Index reach = std::min({clear_rows_, kKeptRows - 2, static_cast<Index>(kMostSpans * watch.span())});
  Index best = std::min(kFewest, reach);
  double sum = 0, most = 0;
  for (Index rows = 1; rows <= reach; ++rows) {
    sum += watch.leaning(sources(watch.kind(), rows - 1));
    if (rows >= kFewest && sum / std::sqrt(rows) > most) most = sum / std::sqrt(rows), best = rows;
  }
  return best;
}

std::optional<Trigger> Detector::next(const double* row) {
  const float rates[] = {rate(Kind::mean), rate(Kind::variance), rate(Kind::memory), rate(Kind::graph)};
  ++clear_rows_;
  if (!clean(row, {rates[slot(Kind::mean)], rates[slot(Kind::memory)]}, rates[slot(Kind::graph)])) return {};
  admit_returning_columns();
  const bool paired = !std::isnan(*source(Kind::graph, 0));
  for (const Kind kind : kEveryKind) ages_[slot(kind)] += kind != Kind::graph || paired;
  if (paired) blur_young_graph();
  Watch* alarming = judge(rates);
  if (!alarming) return {};
  if (!reported_[slot(alarming->kind())]) {
    relearn({Kind::memory});
    return {};
  }
  const Trigger trigger{alarming->kind(), rows_since_change(*alarming)};
  relearn({Kind::mean, Kind::variance, Kind::memory, Kind::graph});
  clear_rows_ = 0;
  std::fill(returned_.begin(), returned_.end(), false);
  return trigger;
}

void Detector::fields(Archive& archive) {
  archive(kept_, reported_, columns_, whitener_, watches_, ages_, absences_, returned_, ring_, newest_,
          clear_rows_, waited_);
  const Index p = count(kept_), kinds = count(kEveryKind);
  archive.expect(p > 0 && count(columns_) == p && count(absences_) == p && count(returned_) == p &&
                 count(reported_) == kinds && count(ages_) == kinds &&
                 whitener_.variables() == (reported_[slot(Kind::graph)] ? p : 0) &&
                 ring_.rows() == kinds * kKeptRows && ring_.cols() == padded(p) && newest_ >= 0 &&
                 newest_ < kKeptRows && clear_rows_ >= 0);
  for (const Watch& watch : watches_) archive.expect(watch.variables() == p);
}

}  // namespace graphshift
