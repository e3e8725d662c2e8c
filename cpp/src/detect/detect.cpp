#include "graphshift/detect/detect.hpp"

#include "compare/explain.hpp"
#include "core/indices.hpp"
#include "core/require.hpp"
#include "detect/candidates.hpp"
#include "detect/curve.hpp"
#include "detect/panel.hpp"
#include "detect/response_changes.hpp"
#include "detect/search.hpp"
#include "detect/stages.hpp"
#include "evidence/rank_features.hpp"
#include "series/filter_ends.hpp"
#include "series/habits.hpp"

namespace graphshift {
namespace {

/// Returns the shortest segment, for `n` rows of that many variables.
Index check(const DetectOptions& options, Index n, Index variables) {
  require(options.false_alarm_rate > 0 && options.false_alarm_rate < 1,
          "false_alarm_rate must lie between 0 and 1, got ", options.false_alarm_rate);
  require(options.min_effect.value_or(0) >= 0, "min_effect must not be negative, got ",
          options.min_effect.value_or(0));
  const Index changes = options.n_changes.value_or(0);
  const Index min_size = options.min_size ? minimum_rows(*options.min_size, n) : default_min_size(n, changes);
  check_explanation({}, options.order, n);
  require(changes >= 0, "n_changes must not be negative, got ", changes);
  require(changes == 0 || changes < n / min_size, "n_changes is ", changes, ", but ", n,
          " rows hold at most ", n / min_size, " segments of min_size (", min_size, " rows)");
  require_testable(options.kinds, options.order, variables);
  check_factors(options.factors, variables);
  return min_size;
}

/// Fills in the changes, their curve and the notes of `regimes`. `whole` has `n` rows of some recordings,
/// side by side, and `keep` is given the notes on its columns.
void find_changes(const Cleaning& whole, Index n, Index recordings, const Adjustment& adjustment,
                  DetectOptions options, const std::function<void(std::vector<Note>)>& keep, Runtime& runtime,
                  Regimes& regimes) {
  const double response_rate = adjustment.empty() ? 0 : kResponseSearchShare * options.false_alarm_rate;
  options.false_alarm_rate -= response_rate;
  const bool too_short = n < 2 * regimes.min_size;
  const Assumptions assumptions{regimes.min_size, options.order == 0, recordings};
  const Kinds kinds = too_short && options.min_size ? Kinds{} : options.kinds;
  const WithoutFilterEnds inner(whole, !assumptions.independent_rows, runtime);
  const Cleaning& cleaning = inner.cleaning();
  Stages stages = clean_in_stages(cleaning, kinds, assumptions, runtime);
  stages.parts.shocks.reset();
  keep(note_habits(whole, stages.parts.level_steps, runtime));

  const Evidence evidence(stages.families, runtime);
  const RankFeatures ranks(whole, kinds, runtime);
  const std::vector<char>& seasonal = stages.parts.seasonal;
  SearchInput input{cleaning.values(), evidence, ranks.sets(),
                    assumptions,       options,  std::count(seasonal.begin(), seasonal.end(), true) > 0};
  if (options.candidates != Candidates::scan) {
    const Matrix errors = cleaning.errors({}, {}, !assumptions.independent_rows).cast<double>();
    input.candidates = estimator_candidates(errors, options.candidates, regimes.min_size, runtime);
  }
  const SearchResult found = search(input);
  require(count(found.changes) >= options.n_changes.value_or(0), "n_changes is ",
          options.n_changes.value_or(0), ", but nothing in these rows can be tested");
  regimes.changes = found.changes;
  regimes.curve = evidence_curve(found.changes, evidence, n);
  if (!adjustment.empty()) add_response_changes(adjustment, options, response_rate, regimes);
  const auto moves_slowly = [](const Note& note) {
    return note.topic == Topic::drift || note.topic == Topic::wandering;
  };
  const bool said_unsteady = std::any_of(regimes.notes.begin(), regimes.notes.end(), moves_slowly);
  for (const Note& note : found.notes) {
    if (note.topic != Topic::unsteady || (!said_unsteady && regimes.changes.size() == found.changes.size()))
      regimes.notes.push_back(note);
  }
  if (too_short && regimes.changes.empty() && options.n_changes != 0)
    regimes.notes.push_back({Topic::nothing_tested, {n, regimes.min_size}, {}});
}

}  // namespace

Regimes detect(const MatrixView& given, const DetectOptions& options, const Control& control) {
  Runtime runtime(control);
  const Adjustment adjustment(given, options.conditions, runtime);
  const MatrixView rows = adjustment.rows();
  const WorkingSeries series(rows, true, Duplicates::leave_out, runtime);
  Regimes regimes;
  keep_screening(rows, series, regimes);
  keep_adjustment(adjustment, regimes);
  regimes.min_size = check(options, rows.rows(), series.values.cols());
  const Cleaning cleaning(series.values, runtime);
  const auto keep = [&](std::vector<Note> habits) { keep_habits(std::move(habits), series, regimes); };
  find_changes(cleaning, rows.rows(), 1, adjustment, options, keep, runtime, regimes);
  explain(series, cleaning, model_options(options.order, options.factors, adjustment, regimes), runtime,
          regimes);
  return regimes;
}

Regimes detect_shared(const Recordings& recordings, const DetectOptions& options, const Control& control) {
  if (recordings.size() == 1) return detect(recordings.rows(), options, control);
  require(options.candidates == Candidates::scan, "for several recordings, the method must be 'auto'");
  Runtime runtime(control);
  const Adjustment adjustment(recordings.rows(), recordings.bounds(), options.conditions, runtime);
  const Panel panel(adjustment.rows(), recordings.bounds(), runtime);
  Regimes regimes;
  regimes.notes = panel.notes();
  for (const Note& note : regimes.notes)
    regimes.outliers += note.topic == Topic::outliers ? count(note.rows) : 0;
  keep_adjustment(adjustment, regimes);
  const Index p = panel.stacked().values.cols();
  regimes.min_size = check(options, panel.rows(), p);
  // The moments of each recording's products, and further copies of the rows.
  constexpr double kNumbersPerPair = 30, kCopies = 10;
  runtime.require_memory(kNumbersPerPair * recordings.size() * p * p + kCopies * recordings.rows().size(),
                         "Select fewer recordings or columns.");
  {
    const Matrix wide = panel.side_by_side();
    const auto keep = [&](const std::vector<Note>& habits) { panel.keep_habits(habits, regimes); };
    find_changes(Cleaning(wide, runtime), panel.rows(), recordings.size(), adjustment, options, keep, runtime,
                 regimes);
  }
  panel.explain(model_options(options.order, options.factors, adjustment, regimes), runtime, regimes);
  return regimes;
}

}  // namespace graphshift
