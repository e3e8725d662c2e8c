#include "graphshift/detect/detect.hpp"

#include "compare/explain.hpp"
#include "core/require.hpp"
#include "detect/candidates.hpp"
#include "detect/description.hpp"
#include "detect/stages.hpp"
#include "series/habits.hpp"

namespace graphshift {
namespace {

/// A twentieth of the rows is about what a person can read. A graph needs the fewest rows below, and is well
/// known from the most; beyond that the size grows only to keep the segments countable.
Index default_min_size(Index rows, Index wanted_changes) {
  constexpr Index kUsualSegments = 20, kFewestRows = 10, kMostRows = 100, kMostSegments = 1000;
  const Index usual =
      std::max(std::clamp(rows / kUsualSegments, kFewestRows, kMostRows), rows / kMostSegments);
  // Half the mean length leaves room for another change, wherever the earlier ones fell.
  return wanted_changes > 0 ? std::clamp<Index>(rows / 2 / (wanted_changes + 1), 2, usual) : usual;
}

void check(const DetectOptions& options, const Matrix& values, Index min_size) {
  const Index n = values.rows(), changes = options.n_changes.value_or(0);
  check_explanation({}, options.order, n);
  require(changes >= 0, "n_changes must not be negative, got ", changes);
  require(changes == 0 || changes < n / min_size, "n_changes is ", changes, ", but ", n,
          " rows hold at most ", n / min_size, " segments of min_size (", min_size, " rows)");
  require_testable(options.kinds, options.order, values.cols());
}

/// Fills in the changes, their curve and the notes of `regimes`.
void find_changes(const WorkingSeries& series, const Cleaning& cleaning, const DetectOptions& options,
                  Runtime& runtime, Regimes& regimes) {
  const Index n = series.values.rows();
  const auto note = [&](Topic topic, Indices rows) {
    if (!rows.empty()) regimes.notes.push_back({topic, std::move(rows), {}});
  };
  const bool too_short = n < 2 * regimes.min_size;
  const Assumptions assumptions{regimes.min_size, options.min_size.has_value(), options.order == 0};
  const Kinds kinds = too_short && assumptions.given ? Kinds{} : options.kinds;
  CleanedSeries cleaned = clean_in_stages(cleaning, kinds, assumptions, runtime);
  keep_habits(note_habits(cleaning, cleaned.level_steps, runtime), series, regimes);

  SearchRules rules{assumptions, options.false_alarm_rate, options.n_changes};
  if (options.candidates != Candidates::scan) {
    const Matrix errors = cleaning.errors({}, {}, !assumptions.independent_rows).cast<double>();
    rules.candidates = estimator_candidates(errors, options.candidates, regimes.min_size, runtime);
  }
  const Evidence evidence(cleaned.families, runtime);
  const SearchResult found = search(evidence, rules);
  require(count(found.cuts) >= options.n_changes.value_or(0), "n_changes is ", options.n_changes.value_or(0),
          ", but after the best ", count(found.cuts), " no segment can be split; lower min_size");
  regimes.changes = describe_cuts(found, evidence, n, options.false_alarm_rate);
  regimes.curve = evidence_curve(found, evidence, n);
  note(Topic::min_size_binds, found.crowded_out);
  note(Topic::faint_changes, found.faint);
  if (too_short && found.cuts.empty() && options.n_changes != 0)
    note(Topic::nothing_tested, {n, regimes.min_size});
}

}  // namespace

Regimes detect(const MatrixView& rows, const DetectOptions& options, const Control& control) {
  require(options.false_alarm_rate > 0 && options.false_alarm_rate < 1,
          "false_alarm_rate must lie between 0 and 1, got ", options.false_alarm_rate);
  Runtime runtime(control);
  const WorkingSeries series(rows, true, Duplicates::leave_out, runtime);
  Regimes regimes;
  regimes.outliers = series.outliers;
  regimes.notes = series.notes;
  regimes.min_size = options.min_size ? minimum_rows(*options.min_size, rows.rows())
                                      : default_min_size(rows.rows(), options.n_changes.value_or(0));
  check(options, series.values, regimes.min_size);
  const Cleaning cleaning(series.values, runtime);
  find_changes(series, cleaning, options, runtime, regimes);
  explain(series, cleaning, options.order, runtime, regimes);
  add_moments_to_effects(series, regimes);
  return regimes;
}

}  // namespace graphshift
