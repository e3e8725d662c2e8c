#include "evidence/partition.hpp"

#include <numeric>

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {
namespace {

/// The work grows with the square of the points, and each cut is then refined row by row. Very many features
/// get only the points whose sums fit in a few megabytes.
constexpr Index kFewestPoints = 48, kUsualPoints = 400, kMostPoints = 2048, kPointsPerCut = 50,
                kMostGridSums = 1000000;
/// The narrow windows that give a gain its unit hold this share of the rows, and of a segment, or so many
/// rows.
constexpr Index kNarrowWindows = 100, kWindowsPerCut = 20, kNarrowestWindow = 4;

/// The lower triangle of the gains between all `points`. A gap counts as its feature's mean, so that no
/// pattern of gaps gains anything.
Matrix segment_gains(const Features& features, const Indices& points, Runtime& runtime) {
  const Features::Layout& layout = features.layout();
  const Index m = count(points);
  Features::Cursor cursor(features);
  const Features::Totals whole = cursor.before(layout.rows);
  Matrix sums(layout.size, m), gains = Matrix::Zero(m, m);
  for (Index i = 0; i < m; ++i) {
    runtime.poll();
    const Features::Totals totals = cursor.before(points[i]);
    for (Index f = 0; f < layout.size; ++f) {
      const Index c = layout.uneven ? f : 0;
      sums(f, i) =
          totals.sums[f] - whole.sums[f] * totals.counts[c] / std::max(whole.counts[c], kLeastWeight);
    }
  }
  const Matrix inner = linalg::gram(sums, 1, &runtime);
  for (Index j = 0; j < m; ++j) {
    for (Index i = 0; i < j; ++i)
      gains(j, i) =
          (inner(j, j) + inner(i, i) - 2 * inner(j, i)) / static_cast<double>(points[j] - points[i]);
  }
  return gains;
}

/// The gains of splits between windows of `width` points, most of which hold no change.
class NarrowGains {
 public:
  NarrowGains(const Matrix& gains, Index width) {
    for (Index i = width; i + width < gains.rows(); ++i)
      gains_.push_back(gains(i, i - width) + gains(i + width, i) - gains(i + width, i - width));
    if (gains_.empty()) gains_.push_back(0);
  }

  /// Where most windows are free of noise, a share of the mean serves.
  double usual() {
    constexpr double kLeastOfMean = 0.1;
    return std::max(quantile(gains_, kUsualShare),
                    kLeastOfMean * std::accumulate(gains_.begin(), gains_.end(), 0.0) / count(gains_));
  }

  /// From 0 for gains that are all alike, as those of very many features are, to 1 for those of one feature.
  double spread() { return usual() > 0 ? 1 - quantile(gains_, kLowShare) / usual() : 1; }

 private:
  /// A chi-square has its mean near the first quantile.
  static constexpr double kUsualShare = 0.6, kLowShare = 0.1;
  std::vector<double> gains_;
};

class SplitGain {
 public:
  SplitGain(const Features& features, Interval rows)
      : layout_(features.layout()),
        cursors_{Features::Cursor(features), Features::Cursor(features), Features::Cursor(features)},
        first_(cursors_[0].before(rows.start)),
        last_(cursors_[2].before(rows.stop)) {}

  double at(Index row) {
    const Features::Totals split = cursors_[1].before(row);
    const auto sum_over = [&](const auto& counted_at) {
      double gain = 0;
#pragma omp simd reduction(+ : gain)
      for (Index f = 0; f < layout_.size; ++f) {
        const Index c = counted_at(f);
        const double left = split.counts[c] - first_.counts[c], right = last_.counts[c] - split.counts[c];
        const double cross =
            (last_.sums[f] - split.sums[f]) * left - (split.sums[f] - first_.sums[f]) * right;
        gain += std::min(left, right) > kLeastWeight ? cross * cross / (left * right * (left + right)) : 0;
      }
      return gain;
    };
    return layout_.uneven ? sum_over([](Index f) { return f; }) : sum_over([](Index) { return Index{0}; });
  }

 private:
  const Features::Layout& layout_;
  Features::Cursor cursors_[3];
  Features::Totals first_, last_;
};

}  // namespace

Partition::Partition(std::vector<FeatureSet> sets, Index cuts, Runtime& runtime)
    : sets_(std::move(sets)),
      weights_(count(sets_)),
      rows_(sets_[0].features->layout().rows),
      runtime_(runtime) {
  Index features = 0;
  for (const FeatureSet& set : sets_) features += set.features->layout().size;
  const Index most = std::clamp(kPointsPerCut * cuts, kUsualPoints, kMostPoints);
  step_ = (rows_ - 1) / std::min(std::max({kMostGridSums / features, kFewestPoints, 2 * cuts}), most) + 1;
  Indices points;
  for (Index i = 0; points.empty() || points.back() < rows_; ++i) points.push_back(row(i));
  const Index width = std::max<Index>(
      round_up(std::max<Index>(rows_ / std::max(kNarrowWindows, kWindowsPerCut * cuts), kNarrowestWindow),
               step_) /
          step_,
      1);
  gain_.setZero(count(points), count(points));
  for (Index s = 0; s < count(sets_); ++s) {
    const Matrix gains = segment_gains(*sets_[s].features, points, runtime);
    const double unit = NarrowGains(gains, width).usual();
    weights_[s] = unit > 1e-9 ? 1 / unit : 0;
    gain_ += weights_[s] / count(sets_) * gains;
  }
  spread_ = NarrowGains(gain_, width).spread();
}

Index Partition::usual_step(Index rows) { return (rows - 1) / kUsualPoints + 1; }

Index Partition::last_start(Index stop, Index shortest) const {
  return row(stop) < shortest ? -1 : (row(stop) - shortest) / step_;
}

Indices Partition::best_beyond(double spreads, Index shortest) const {
  const double penalty = 1 + spreads * spread_;
  const Index m = gain_.rows();
  Vector best = Vector::Constant(m, -kInfinity);
  Indices before(m), cuts;
  best[0] = 0;
  for (Index j = 1; j < m; ++j) {
    if (const Index starts = last_start(j, shortest) + 1; starts > 0)
      best[j] = (best.head(starts).transpose() + gain_.row(j).head(starts)).maxCoeff(&before[j]) - penalty;
  }
  for (Index j = before[m - 1]; j > 0; j = before[j]) cuts.insert(cuts.begin(), row(j));
  return cuts;
}

Indices Partition::best_of(Index number, Index shortest, const Indices& favoured, double bonus) const {
  const Index m = gain_.rows();
  Vector bonuses = Vector::Zero(m);
  for (const Index t : favoured) bonuses[(t + step_ / 2) / step_] = bonus;
  // At (k, j), the most that k segments gain up to point j.
  Matrix best = Matrix::Constant(std::min(number, m) + 2, m, -kInfinity);
  best(0, 0) = 0;
  const auto totals = [&](Index k, Index j) {
    const Index starts = last_start(j, shortest) + 1;
    return best.row(k - 1).head(starts) + gain_.row(j).head(starts);
  };
  for (Index k = 1; k < best.rows(); ++k) {
    runtime_.poll();
    for (Index j = 1; j < m; ++j) {
      if (row(j) >= shortest) best(k, j) = totals(k, j).maxCoeff() + bonuses[j];
    }
  }
  Index segments = best.rows() - 1;
  while (segments > 1 && best(segments, m - 1) == -kInfinity) --segments;
  Indices cuts(segments - 1);
  for (Index k = segments, j = m - 1; k > 1; --k) {
    totals(k, j).maxCoeff(&j);
    cuts[k - 2] = row(j);
  }
  return cuts;
}

ByKind Partition::gains(Window window) const {
  constexpr double kLeastGain = 1e-3;
  ByKind result{};
  for (Index s = 0; s < count(sets_); ++s) {
    result[static_cast<int>(sets_[s].kind)] += std::max(
        weights_[s] * SplitGain(*sets_[s].features, {window.first, window.last}).at(window.split) - 1,
        kLeastGain);
  }
  return result;
}

Vector Partition::profile(Interval rows, Index first, Index step, Index splits, Kinds kinds) const {
  Vector result = Vector::Zero(splits);
  for (Index s = 0; s < count(sets_); ++s) {
    if (!kinds.has(sets_[s].kind)) continue;
    SplitGain gain(*sets_[s].features, rows);
    for (Index i = 0; i < splits; ++i) {
      runtime_.poll();
      result[i] += weights_[s] / count(sets_) * gain.at(first + i * step);
    }
  }
  return result;
}

Index Partition::refine(Window window, Index shortest) const {
  constexpr Index kSplitsEachSide = 16;
  for (Index reach = step_; reach > 0;) {
    const Index step = (reach - 1) / kSplitsEachSide + 1;
    const auto steps_within = [&](Index rows) { return std::clamp<Index>(rows - shortest, 0, reach) / step; };
    const Index back = steps_within(window.split - window.first), first = window.split - back * step;
    Index best = 0;
    profile({window.first, window.last}, first, step, back + 1 + steps_within(window.last - window.split))
        .maxCoeff(&best);
    window.split = first + best * step, reach = step - 1;
  }
  return window.split;
}

}  // namespace graphshift
