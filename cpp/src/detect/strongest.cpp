#include "compare/explain.hpp"
#include "core/require.hpp"
#include "detect/panel.hpp"
#include "graphshift/detect/detect.hpp"

namespace graphshift {
namespace {

/// The `wanted` strongest, in the order of their rows. Of equals, the earlier is kept.
std::vector<ChangePoint> strongest_changes(std::vector<ChangePoint> changes, Index wanted) {
  require(wanted >= 0, "the number of changes to keep must not be negative, got ", wanted);
  const auto known = [&](double ChangePoint::* measure) {
    return std::none_of(changes.begin(), changes.end(),
                        [&](const ChangePoint& c) { return std::isnan(c.*measure); });
  };
  // The two are in different units, so one of them ranks all the changes.
  const auto measure = known(&ChangePoint::effect) ? &ChangePoint::effect : &ChangePoint::evidence;
  require(
      known(measure),
      "there is nothing to rank the changes by: they have no effects and no evidence, which detect gives");
  std::stable_sort(changes.begin(), changes.end(),
                   [&](const ChangePoint& a, const ChangePoint& b) { return a.*measure > b.*measure; });
  changes.resize(std::min(wanted, count(changes)));
  std::sort(changes.begin(), changes.end(),
            [](const ChangePoint& a, const ChangePoint& b) { return a.row < b.row; });
  return changes;
}

}  // namespace

Regimes strongest(const MatrixView& rows, const Regimes& regimes, Index count, const DetectOptions& options,
                  const Control& control) {
  check_explanation(regimes, options.order, rows.rows());
  Regimes result = regimes;
  result.changes = strongest_changes(regimes.changes, count);
  Runtime runtime(control);
  const Adjustment adjustment(rows, options.conditions, runtime);
  const WorkingSeries series(adjustment.rows(), true, Duplicates::leave_out, runtime);
  explain(series, Cleaning(series.values, runtime),
          model_options(options.order, options.factors, adjustment, result), runtime, result);
  return result;
}

Regimes strongest_shared(const Recordings& recordings, const Regimes& regimes, Index count,
                         const DetectOptions& options, const Control& control) {
  if (recordings.size() == 1) return strongest(recordings.rows(), regimes, count, options, control);
  check_explanation(regimes, options.order, recordings.span(0).size());
  Regimes result = regimes;
  result.changes = strongest_changes(regimes.changes, count);
  Runtime runtime(control);
  const Adjustment adjustment(recordings.rows(), recordings.bounds(), options.conditions, runtime);
  Panel(adjustment.rows(), recordings.bounds(), runtime)
      .explain(model_options(options.order, options.factors, adjustment, result), runtime, result);
  return result;
}

}  // namespace graphshift
