#include "graphshift/compare/compare.hpp"

#include "compare/explain.hpp"
#include "compare/moment_effects.hpp"
#include "core/indices.hpp"
#include "core/require.hpp"
#include "series/habits.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// Sets the test, kinds and effect of a change whose row was known.
void judge_known_change(const DiscoveriesByKind& found, Kinds kinds, const WorkingSeries& series,
                        Index number, Regimes& regimes) {
  ChangePoint& change = regimes.changes[number];
  const double surprise = overall_surprise(found, kinds);
  change.p_value = std::exp(-surprise);
  change.evidence = two_sided_deviate(surprise);
  const Kinds tested = tested_kinds(found, kinds);
  const Index first = number > 0 ? regimes.changes[number - 1].row : 0,
              last = number + 1 < count(regimes.changes) ? regimes.changes[number + 1].row
                                                         : series.values.rows();
  const MomentEffects moments = moment_effects(series.values, {first, change.row, last});
  double total = 0;
  for (const Kind kind : kEveryKind) {
    const Discoveries& discoveries = found[static_cast<int>(kind)];
    if (!tested.has(kind) || discoveries.surprise < -std::log(kUsualRate * share_of(kind, tested))) continue;
    change.kinds.add(kind);
    total += discoveries.further_distance + (kind == Kind::mean       ? moments.mean
                                             : kind == Kind::variance ? moments.variance
                                                                      : discoveries.squared_distance);
  }
  change.effect = std::sqrt(total);
  if (tested.empty()) regimes.notes.push_back({Topic::nothing_compared, {change.row}, {}});
}

}  // namespace

Regimes compare_at(const MatrixView& given, const Indices& change_rows, const CompareOptions& options,
                   const Control& control) {
  Regimes regimes;
  for (const Index row : change_rows) regimes.changes.push_back({row, kMissing, kMissing, row, row});
  Runtime runtime(control);
  const Adjustment adjustment(given, options.conditions, runtime);
  const MatrixView rows = adjustment.rows();
  const WorkingSeries series(rows, true, Duplicates::leave_out, runtime);
  check_explanation(regimes, options.order, rows.rows());
  require_testable(options.kinds, options.order, series.values.cols());
  keep_screening(rows, series, regimes);
  keep_adjustment(adjustment, regimes);
  const Cleaning cleaning(series.values, runtime);
  keep_habits(note_habits(cleaning, change_rows, runtime), series, regimes);
  const std::vector<DiscoveriesByKind> found = explain(
      series, cleaning, model_options(options.order, options.factors, adjustment, regimes), runtime, regimes);
  for (Index k = 0; k < count(found); ++k) judge_known_change(found[k], options.kinds, series, k, regimes);
  return regimes;
}

Regimes compare(const MatrixView& first, const MatrixView& second, const CompareOptions& options,
                const Control& control) {
  require(first.cols() == second.cols(), "the samples must have the same columns, got ", first.cols(),
          " and ", second.cols());
  require(first.rows() >= 2 && second.rows() >= 2, "each sample needs at least 2 rows, got ", first.rows(),
          " and ", second.rows());
  Matrix rows(first.rows() + second.rows(), first.cols());
  rows.topRows(first.rows()) = first;
  rows.bottomRows(second.rows()) = second;
  return compare_at(rows, {first.rows()}, options, control);
}

}  // namespace graphshift
