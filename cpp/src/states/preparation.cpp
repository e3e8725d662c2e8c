#include "states/preparation.hpp"

#include "core/archive.hpp"
#include "core/random.hpp"
#include "core/require.hpp"
#include "detect/stages.hpp"
#include "linalg/dense.hpp"
#include "linalg/entrywise.hpp"
#include "series/outliers.hpp"
#include "states/sample.hpp"
#include "stats/autoregression.hpp"

namespace graphshift {
namespace {

/// With its ties broken at random, so that its normal scores are normal. Ties would draw a state to each of
/// their chance runs.
Vector untied(Vector column, Index number) {
  Random random(0, number);
  for (double& value : column) value += kTieJitter * random.uniform();
  return column;
}

std::vector<Vector> usual_memories(const Matrix& values, const Indices& bounds) {
  constexpr Index kLargestStreamOrder = 20;  // A new recording waits as long for its first whole row.
  std::vector<Autoregression> fits;
  for (Index j = 0; j < values.cols(); ++j) {
    Vector column = without_local_mean(values.col(j), bounds);
    for (Index r = 1; r + 1 < count(bounds); ++r) column[bounds[r]] = kMissing;
    fits.emplace_back(column, kLargestStreamOrder);
  }
  std::vector<Vector> memories;
  for (const Index order : choose_orders(fits, values.rows()))
    memories.push_back(fits[memories.size()].coefficients(order));
  return memories;
}

}  // namespace

Preparation::Preparation(const WorkingSeries& series, const Indices& bounds, Kinds kinds,
                         bool independent_rows, std::vector<Note>& notes, Runtime& runtime)
    : width_(series.width()),
      kept_(series.kept),
      scaling_(series.scaling),
      skews_(kept_.size()),
      keeps_means_(kinds.has(Kind::mean)),
      keeps_scales_(kinds.has(Kind::variance)),
      removes_memory_(!kinds.has(Kind::memory) && !independent_rows),
      independent_rows_(independent_rows) {
  const Cleaning cleaning(series.values, runtime);
  // A column that keeps half its variance from row to row rests on one value as a state does, and not by
  // chance.
  constexpr double kMostChancePersistence = 0.7;
  const Vector persistence = GapRule(series.values, {0, series.values.rows()}).persistence;
  // A floor thirty times the first merges rest with gentle movement. Without the second, a sensor that rests
  // on one value, as a light meter does at night, would decide the states alone.
  constexpr double kLeastShare = 0.003, kLeastRestingShare = 0.25;
  least_shares_.resize(count(kept_));
  Note held{Topic::held, {}, {}};
  for (Index j = 0; j < count(kept_); ++j) {
    const Repeats& repeats = cleaning.repeats()[j];
    held_.push_back(!repeats.filled.empty());
    tied_.push_back(repeats.tied && !held_[j] && persistence[j] < kMostChancePersistence);
    if (held_[j]) held.columns.push_back(kept_[j]);
    least_shares_[j] = repeats.tied && !tied_[j] ? kLeastRestingShare : kLeastShare;
    if (tied_[j]) skews_[j] = ScoreMap(untied(series.values.col(j), j));
    if (!tied_[j] && cleaning.is_skewed(j) && keeps_means_) skews_[j] = ScoreMap(series.values.col(j));
  }
  if (removes_memory_ && !keeps_means_) memories_ = usual_memories(series.values, bounds);
  if (!held.columns.empty()) notes.push_back(std::move(held));
}

Matrix Preparation::working_values(const Recordings& recordings) const {
  require(recordings.rows().cols() == width_, "the rows have ", recordings.rows().cols(),
          " columns, and the states were fitted to ", width_);
  Matrix values = linalg::take_columns(recordings.rows(), kept_);
  std::vector<Note> unused;
  remove_gross_outliers(values, false, kept_, unused);
  return scaling_.apply(values).unaryExpr(
      [&](double x) { return std::clamp(x, -kFarthestValue, kFarthestValue); });
}

void Preparation::clean(Eigen::Ref<Matrix> recording, Runtime& runtime) const {
  const Scaling own = Scaling::standard(recording);
  const Matrix values = own.apply(recording);
  const Cleaning cleaning(values, runtime);
  const Indices steps = find_level_steps(cleaning, values.rows(), independent_rows_, runtime);
  // Many lags from few rows mostly blow up the bands that a filter emptied, and smear each switch.
  constexpr Index kRowsPerCleaningLag = 60;
  const FloatColumns errors = cleaning.errors(
      steps, {}, removes_memory_, nullptr,
      as_in_format_1_ ? kLargestCleaningOrder
                      : std::clamp<Index>(values.rows() / kRowsPerCleaningLag, 1, kLargestCleaningOrder));
  if (!keeps_scales_) {
    recording = cleaning.shocks(errors, {}).cast<double>();
    return;
  }
  for (Index j = 0; j < values.cols(); ++j)
    recording.col(j) =
        own.scale[j] * without_local_mean(errors.col(j).cast<double>(), bounds_of(steps, values.rows()));
}

Prepared Preparation::apply(Matrix values, const Indices& bounds, Runtime& runtime) const {
  const Index p = values.cols();
  const Indices parts = as_in_format_1_ ? Indices{0, values.rows()} : bounds;
  for (Index j = 0; j < p; ++j) {
    for (Index r = 0; r + 1 < count(parts) && !skews_[j].empty(); ++r) {
      auto own = values.col(j).segment(parts[r], parts[r + 1] - parts[r]);
      own = skews_[j](tied_[j] ? untied(own, j + (as_in_format_1_ ? 0 : p * own.size())) : Vector(own));
    }
  }
  Vector log_units(values.rows());
  runtime.parallel_for(count(bounds) - 1, 100.0 * values.size(), [&](Index r) {
    runtime.poll();
    auto recording = values.middleRows(bounds[r], bounds[r + 1] - bounds[r]);
    const bool long_enough = recording.rows() >= kFewestOwnRows;
    Vector logs = linalg::logs(scaling_.scale);
    if (own_units && long_enough) {
      const Scaling own = Scaling::standard(recording);
      recording = own.apply(recording);
      logs.array() += linalg::logs(own.scale);
    }
    if (!keeps_means_ && long_enough) {
      clean(recording, runtime);
    } else {
      for (Index j = 0; j < p; ++j) {
        if (!held_[j]) continue;
        for (const Index t : find_repeats(recording.col(j)).filled) recording(t, j) = kMissing;
      }
    }
    for (Index t = 0; t < recording.rows(); ++t) {
      double sum = 0;
      for (Index j = 0; j < p; ++j) sum += recording(t, j) == recording(t, j) ? logs[j] : 0;
      log_units[bounds[r] + t] = sum;
    }
  });
  Prepared prepared{std::move(values), std::move(log_units)};
  if (!graphs_.empty()) whiten(prepared, bounds, runtime);
  return prepared;
}

void Preparation::whiten(Prepared& prepared, const Indices& bounds, Runtime& runtime) const {
  runtime.parallel_for(count(bounds) - 1, kInfinity, [&](Index r) {
    runtime.poll();
    const Index rows = bounds[r + 1] - bounds[r];
    prepared.log_units.segment(bounds[r], rows).array() +=
        graphs_.whiten(prepared.values.middleRows(bounds[r], rows));
  });
}

void Preparation::keep_own_graphs(Prepared& prepared, const Indices& bounds, Runtime& runtime) {
  graphs_ = OwnGraphs(prepared.values);
  whiten(prepared, bounds, runtime);
}

void Preparation::fields(Archive& archive) {
  archive(width_, kept_, scaling_.center, scaling_.scale, skews_, held_, tied_, own_units, keeps_means_,
          keeps_scales_, removes_memory_, independent_rows_);
  as_in_format_1_ = as_in_format_1_ || archive.version() < 3;
  if (archive.version() >= 3) archive(as_in_format_1_, memories_), graphs_.fields(archive, count(kept_));
  for (const Index size :
       {scaling_.center.size(), scaling_.scale.size(), count(skews_), count(held_), count(tied_)})
    archive.expect(size == count(kept_));
  archive.expect(memories_.empty() || memories_.size() == kept_.size());
  for (const Index j : kept_) archive.expect(j >= 0 && j < width_);
}

}  // namespace graphshift
