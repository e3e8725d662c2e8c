#include "graphshift/detect/detect.hpp"

#include "compare/explain.hpp"
#include "core/require.hpp"
#include "detect/candidates.hpp"
#include "detect/description.hpp"
#include "detect/panel.hpp"
#include "detect/stages.hpp"
#include "series/habits.hpp"

namespace graphshift {
namespace {

/// Returns the shortest segment, for `n` rows of that many variables.
Index check(const DetectOptions& options, Index n, Index variables) {
  require(options.false_alarm_rate > 0 && options.false_alarm_rate < 1,
          "false_alarm_rate must lie between 0 and 1, got ", options.false_alarm_rate);
  const Index changes = options.n_changes.value_or(0);
  const Index min_size = options.min_size ? minimum_rows(*options.min_size, n) : default_min_size(n, changes);
  check_explanation({}, options.order, n);
  require(changes >= 0, "n_changes must not be negative, got ", changes);
  require(changes == 0 || changes < n / min_size, "n_changes is ", changes, ", but ", n,
          " rows hold at most ", n / min_size, " segments of min_size (", min_size, " rows)");
  require_testable(options.kinds, options.order, variables);
  return min_size;
}

/// Fills in the changes, their curve and the notes of `regimes`. `cleaning` has `n` rows of some recordings,
/// side by side, and `keep` is given the notes on its columns.
void find_changes(const Cleaning& cleaning, Index n, Index recordings, const DetectOptions& options,
                  const std::function<void(std::vector<Note>)>& keep, Runtime& runtime, Regimes& regimes) {
  const auto note = [&](Topic topic, Indices rows) {
    if (!rows.empty()) regimes.notes.push_back({topic, std::move(rows), {}});
  };
  const bool too_short = n < 2 * regimes.min_size;
  const Assumptions assumptions{regimes.min_size, options.min_size.has_value(), options.order == 0,
                                recordings};
  const Kinds kinds = too_short && assumptions.given ? Kinds{} : options.kinds;
  CleanedSeries cleaned = clean_in_stages(cleaning, kinds, assumptions, runtime);
  keep(note_habits(cleaning, cleaned.level_steps, runtime));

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
  Runtime runtime(control);
  const WorkingSeries series(rows, true, Duplicates::leave_out, runtime);
  Regimes regimes;
  regimes.outliers = series.outliers;
  regimes.notes = series.notes;
  regimes.min_size = check(options, rows.rows(), series.values.cols());
  const Cleaning cleaning(series.values, runtime);
  const auto keep = [&](std::vector<Note> habits) { keep_habits(std::move(habits), series, regimes); };
  find_changes(cleaning, rows.rows(), 1, options, keep, runtime, regimes);
  explain(series, cleaning, options.order, runtime, regimes);
  add_moments_to_effects(series, regimes);
  return regimes;
}

Regimes detect_shared(const Recordings& recordings, const DetectOptions& options, const Control& control) {
  if (recordings.size() == 1) return detect(recordings.rows(), options, control);
  require(options.candidates == Candidates::scan, "for several recordings, the method must be 'auto'");
  Runtime runtime(control);
  const Panel panel(recordings, runtime);
  Regimes regimes;
  regimes.notes = panel.notes();
  for (const Note& note : regimes.notes)
    regimes.outliers += note.topic == Topic::outliers ? count(note.rows) : 0;
  const Index p = panel.stacked().values.cols();
  regimes.min_size = check(options, panel.rows(), p);
  // The moments of each recording's products, and further copies of the rows.
  constexpr double kNumbersPerPair = 30, kCopies = 10;
  runtime.require_memory(kNumbersPerPair * recordings.size() * p * p + kCopies * recordings.rows().size(),
                         "Select fewer recordings or columns.");
  {
    const Matrix wide = panel.side_by_side();
    const auto keep = [&](const std::vector<Note>& habits) { panel.keep_habits(habits, regimes); };
    find_changes(Cleaning(wide, runtime), panel.rows(), recordings.size(), options, keep, runtime, regimes);
  }
  for (ChangePoint& change : regimes.changes) change.effect /= std::sqrt(recordings.size());  // That in each.
  panel.explain(options.order, true, runtime, regimes);
  return regimes;
}

}  // namespace graphshift
