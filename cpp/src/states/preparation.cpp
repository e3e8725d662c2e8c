#include "states/preparation.hpp"

#include "core/archive.hpp"
#include "core/random.hpp"
#include "core/require.hpp"
#include "detect/stages.hpp"
#include "linalg/dense.hpp"
#include "linalg/entrywise.hpp"
#include "series/outliers.hpp"
#include "states/sample.hpp"

namespace graphshift {
namespace {

/// With its ties broken at random, so that its normal scores are normal. Ties would draw a state to each of
/// their chance runs.
Vector untied(Vector column, Index number) {
  constexpr double kJitter = 1e-7;  // Of a standard deviation: far below any step between two values.
  Random random(0, number);
  for (double& value : column) value += kJitter * random.uniform();
  return column;
}

}  // namespace

Preparation::Preparation(const WorkingSeries& series, Kinds kinds, bool independent_rows,
                         std::vector<Note>& notes, Runtime& runtime)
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
  if (!held.columns.empty()) notes.push_back(std::move(held));
}

Matrix Preparation::working_values(const Recordings& recordings) const {
  require(recordings.rows().cols() == width_, "the rows have ", recordings.rows().cols(),
          " columns, and the states were fitted to ", width_);
  Matrix values = linalg::take_columns(recordings.rows(), kept_);
  std::vector<Note> unused;
  remove_gross_outliers(values, false, kept_, unused);
  // Beyond this many standard deviations all states are equally wrong, and squares could overflow.
  constexpr double kFarthest = 1e50;
  return scaling_.apply(values).unaryExpr([&](double x) { return std::clamp(x, -kFarthest, kFarthest); });
}

void Preparation::clean(Eigen::Ref<Matrix> recording, Runtime& runtime) const {
  const Scaling own = Scaling::standard(recording);
  const Matrix values = own.apply(recording);
  const Cleaning cleaning(values, runtime);
  const Indices steps = find_level_steps(cleaning, values.rows(), independent_rows_, runtime);
  const FloatColumns errors = cleaning.errors(steps, {}, removes_memory_);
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
  for (Index j = 0; j < p; ++j) {
    if (!skews_[j].empty())
      values.col(j) = skews_[j](tied_[j] ? untied(values.col(j), j) : Vector(values.col(j)));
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
  return {std::move(values), std::move(log_units)};
}

void Preparation::fields(Archive& archive) {
  archive(width_, kept_, scaling_.center, scaling_.scale, skews_, held_, tied_, own_units, keeps_means_,
          keeps_scales_, removes_memory_, independent_rows_);
  for (const Index size :
       {scaling_.center.size(), scaling_.scale.size(), count(skews_), count(held_), count(tied_)})
    archive.expect(size == count(kept_));
  for (const Index j : kept_) archive.expect(j >= 0 && j < width_);
}

}  // namespace graphshift
