#include "graphshift/compare/compare.hpp"

#include "compare/explain.hpp"
#include "compare/moment_effects.hpp"
#include "compare/sides.hpp"
#include "core/indices.hpp"
#include "core/require.hpp"
#include "series/content_key.hpp"
#include "series/habits.hpp"
#include "series/joins.hpp"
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

/// Notes the columns that a segment lacks, unless they are known to be absent.
void note_one_sided(const WorkingSeries& series, Regimes& regimes) {
  Note note{Topic::one_sided, {}, {}};
  for (const Index j : series.kept) {
    const auto is_absent = [j](const Note& other) {
      return other.topic == Topic::absent && std::count(other.columns.begin(), other.columns.end(), j) > 0;
    };
    if (regimes.segments.observed.col(j).minCoeff() < 2 &&
        std::none_of(regimes.notes.begin(), regimes.notes.end(), is_absent))
      note.columns.push_back(j);
  }
  if (!note.columns.empty() && !regimes.changes.empty()) regimes.notes.push_back(note);
}

/// Notes two samples that both look like recordings end to end.
void note_stacked(const MatrixView& rows, const Indices& columns, Index cut, Regimes& regimes) {
  Note note{Topic::stacked, likely_joins(rows.topRows(cut), columns), {}};
  if (note.rows.empty()) return;
  for (const Index row : likely_joins(rows.bottomRows(rows.rows() - cut), columns))
    note.rows.push_back(cut + row);
  if (note.rows.back() > cut) regimes.notes.push_back(note);
}

/// The segments may be `separate` recordings.
Regimes compare_segments(const MatrixView& given, const Indices& change_rows, bool separate,
                         const CompareOptions& options, const Control& control) {
  Regimes regimes;
  for (const Index row : change_rows) regimes.changes.push_back({row, kMissing, kMissing, row, row});
  Runtime runtime(control);
  const Adjustment adjustment(given, options.conditions, runtime);
  const MatrixView rows = adjustment.rows();
  const WorkingSeries series(rows, true, Duplicates::leave_out, runtime);
  check_explanation(regimes, options.order, rows.rows());
  require_testable(options.kinds, options.order, series.values.cols());
  keep_screening(rows, series, regimes, separate ? change_rows : Indices{});
  keep_adjustment(adjustment, regimes);
  const Cleaning cleaning(series.values, runtime);
  keep_habits(note_habits(cleaning, change_rows, runtime), series, regimes);
  ModelOptions model = model_options(options.order, options.factors, adjustment, regimes);
  model.separate = separate;
  const std::vector<DiscoveriesByKind> found = explain(series, cleaning, model, runtime, regimes);
  for (Index k = 0; k < count(found); ++k) judge_known_change(found[k], options.kinds, series, k, regimes);
  note_one_sided(series, regimes);
  if (count(change_rows) == 1) note_stacked(rows, series.kept, change_rows[0], regimes);
  return regimes;
}

}  // namespace

Regimes compare_at(const MatrixView& rows, const Indices& change_rows, const CompareOptions& options,
                   const Control& control) {
  return compare_segments(rows, change_rows, false, options, control);
}

Regimes compare(const MatrixView& first, const MatrixView& second, const CompareOptions& options,
                const Control& control) {
  require(first.cols() == second.cols(), "the samples must have the same columns, got ", first.cols(),
          " and ", second.cols());
  require(first.rows() >= 2 && second.rows() >= 2, "each sample needs at least 2 rows, got ", first.rows(),
          " and ", second.rows());
  // Samples are taken in an order of their own, unless cycles count the rows from the first into the second.
  const bool counted = !options.conditions.cycles.empty() && options.conditions.clock < 0;
  const bool swapped = !counted && content_key(second) < content_key(first);
  const MatrixView &earlier = swapped ? second : first, &later = swapped ? first : second;
  Matrix rows(first.rows() + second.rows(), first.cols());
  rows.topRows(earlier.rows()) = earlier;
  rows.bottomRows(later.rows()) = later;
  Regimes regimes = compare_segments(rows, {earlier.rows()}, true, options, control);
  if (swapped) swap_sides(regimes, rows.rows());
  return regimes;
}

}  // namespace graphshift
