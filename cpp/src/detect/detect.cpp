#include "graphshift/detect/detect.hpp"

#include <map>

#include "core/require.hpp"
#include "detect/candidates.hpp"
#include "detect/change_test.hpp"
#include "detect/crowded.hpp"
#include "detect/level_shifts.hpp"
#include "detect/relocation.hpp"
#include "linalg/dense.hpp"
#include "series/stretch_models.hpp"

namespace graphshift {
namespace {

/// Finds, prunes and relocates change points. `changes_` always has the two ends of the series at its ends.
class Detector {
 public:
  explicit Detector(const DetectContext& context) : context_(context), changes_(2) {
    changes_[1].row = context.values.rows();
  }

  std::vector<ChangePoint> run() {
    constexpr int kRounds = 3;
    const bool scans = context_.options.candidates == Candidates::scan;
    if (!scans) {
      for (const Index row : estimator_candidates(context_)) changes_.insert(changes_.end() - 1, {row});
    }
    for (int round = 0; round < kRounds; ++round) {
      const bool grew = scans ? split_segments() : round == 0;
      if (!grew) break;
      relocate_all();
      if (prune()) relocate_all();
    }
    if (scans && can_partition(context_) && crowded()) return partition_crowded(context_);
    return {changes_.begin() + 1, changes_.end() - 1};
  }

 private:
  Interval around(Index k) const { return {changes_[k - 1].row, changes_[k + 1].row}; }
  Interval allowed_in(Interval rows) const {
    return {rows.start + context_.min_size, rows.stop - context_.min_size};
  }

  /// The false alarm rate is shared out in proportion to length. Parts of the series get a quarter of their
  /// share, since a stretch is tested several times as its ends move.
  double share(Interval rows) const {
    const Index n = context_.values.rows();
    return rows.size() == n ? 1 : 0.25 * rows.size() / n;
  }

  /// With its p-value on the scale of the whole series.
  const ChangeTest& test(Interval rows) {
    const auto [entry, is_new] = tests_.try_emplace({rows.start, rows.stop});
    if (is_new) {
      context_.runtime.report({"testing segments", count(tests_) - 1});
      entry->second = test_for_change(rows, context_.options.false_alarm_rate * share(rows), context_);
      entry->second.p_value = std::min(entry->second.p_value / share(rows), 1.0);
    }
    return entry->second;
  }

  bool split_segments() {
    const std::size_t before = changes_.size();
    for (Index k = 1; k < count(changes_);) {
      const Interval rows{changes_[k - 1].row, changes_[k].row};
      const ChangeTest& found = test(rows);
      if (found.p_value > context_.options.false_alarm_rate) {
        ++k;
        continue;
      }
      const Interval sides{std::min(found.window.start, found.split - context_.min_size),
                           std::max(found.window.stop, found.split + context_.min_size)};
      changes_.insert(changes_.begin() + k, relocate(found.split, sides, allowed_in(rows), context_));
    }
    return changes_.size() > before;
  }

  /// Whether the segments that are left still change throughout, taken together.
  bool crowded() {
    constexpr double kClearUnrest = 3.5;
    double sum = 0;
    for (Index k = 1; k < count(changes_); ++k) {
      const Interval rows{changes_[k - 1].row, changes_[k].row};
      sum += std::sqrt(static_cast<double>(rows.size()) / context_.values.rows()) * test(rows).unrest;
    }
    return sum > kClearUnrest;
  }

  void relocate_all() {
    for (Index k = 1; k + 1 < count(changes_); ++k) {
      context_.runtime.report({"relocating", k - 1, count(changes_) - 2});
      ChangePoint moved = relocate(changes_[k].row, around(k), allowed_in(around(k)), context_);
      moved.p_value = changes_[k].p_value;
      moved.evidence = changes_[k].evidence;
      changes_[k] = moved;
    }
  }

  /// Removes the weakest change for as long as one fails its test.
  bool prune() {
    for (bool removed = false;; removed = true) {
      Index weakest = 0;
      for (Index k = 1; k + 1 < count(changes_); ++k) {
        const ChangeTest& result = test(around(k));
        changes_[k].p_value = result.p_value;
        changes_[k].evidence = result.evidence;
        const bool fails = result.p_value > context_.options.false_alarm_rate;
        if (fails && (weakest == 0 || result.evidence < changes_[weakest].evidence)) weakest = k;
      }
      if (weakest == 0) return removed;
      changes_.erase(changes_.begin() + weakest);
    }
  }

  const DetectContext& context_;
  std::vector<ChangePoint> changes_;
  std::map<std::pair<Index, Index>, ChangeTest> tests_;
};

Indices wandering_columns(const Matrix& levelled, Runtime& runtime) {
  constexpr double kNearUnitRoot = 0.98;
  const Matrix coefficients = OwnLags(levelled, std::nullopt, runtime).coefficients();
  const double limit =
      std::clamp(1 - 14.0 / levelled.rows(), 0.9, kNearUnitRoot);  // Dickey and Fuller's 5% point.
  Indices columns;
  for (Index j = 0; j < coefficients.rows(); ++j) {
    if (linalg::total(coefficients.row(j)) > limit) columns.push_back(j);
  }
  return columns;
}

Index default_min_size(Index rows) { return std::max(std::clamp<Index>(rows / 20, 10, 100), rows / 1000); }

}  // namespace

Regimes detect(const MatrixView& rows, const DetectOptions& options, const Control& control) {
  require(options.false_alarm_rate > 0 && options.false_alarm_rate < 1,
          "false_alarm_rate must lie between 0 and 1, got ", options.false_alarm_rate);
  Runtime runtime(control);
  const WorkingSeries series(rows, true, runtime);
  const Index order = options.order.value_or(0);
  require(order >= 0 && order <= 100 && order < rows.rows(),
          "order must be from 0 to 100 and below the number of rows, got ", order);
  Regimes regimes;
  regimes.outliers = series.outliers;
  regimes.notes = series.notes;
  regimes.min_size =
      options.min_size ? minimum_rows(*options.min_size, rows.rows()) : default_min_size(rows.rows());
  DetectContext context{series.values, without_level_shifts(series.values, regimes.min_size, runtime),
                        regimes.min_size, options, runtime};
  regimes.wandering = series.callers_columns(wandering_columns(context.levelled, runtime));
  if (!regimes.wandering.empty()) regimes.notes.push_back({Topic::wandering, {}, regimes.wandering});
  regimes.changes = Detector(context).run();
  context.levelled.resize(0, 0);
  runtime.report({"refitting", 0, count(regimes.changes) + 1});
  Indices change_rows;
  for (const ChangePoint& change : regimes.changes) change_rows.push_back(change.row);
  StretchModels models = fit_stretches(series, change_rows, options.order, runtime);
  regimes.segments = std::move(models.segments);
  regimes.order = models.order;
  regimes.lag_coefficients = std::move(models.lag_coefficients);
  return regimes;
}

}  // namespace graphshift
