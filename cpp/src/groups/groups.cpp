#include "graphshift/groups/groups.hpp"

#include "compare/intake.hpp"
#include "core/require.hpp"
#include "groups/group_result.hpp"
#include "groups/study_notes.hpp"
#include "linalg/dense.hpp"
#include "series/content_key.hpp"

namespace graphshift {
namespace {

/// The subjects' own estimates, in the design's order.
struct Study {
  std::vector<Subject> subjects;
  SubjectGraphs graphs;
  Design design;
  std::vector<Note> notes;
};

Matrix blanked(Matrix rows, const Indices& columns) {
  for (const Index j : columns) rows.col(j).setConstant(kMissing);
  return rows;
}

Study study_of_recordings(const Group& first, const Group& second, Index width, const Indices& blank,
                          const GroupOptions& options, Runtime& runtime) {
  const Index n = first.size + second.size, p = count(variable_columns(options.conditions, width)),
              order = options.order.value_or(1);
  std::vector<Subject> given(n);
  std::vector<std::uint64_t> keys(n);
  std::vector<std::vector<Note>> of_conditions(n);
  SubjectGraphs graphs(n, p, order + 0.5);
  runtime.parallel_for(n, kInfinity, [&](Index s) {
    runtime.poll();
    const Matrix rows = s < first.size ? first.recording(s) : second.recording(s - first.size);
    const std::string name =
        concatenate("subject ", s < first.size ? s : s - first.size, s < first.size ? " of A" : " of B");
    require(rows.cols() == width, name, " has ", rows.cols(), " columns, and the first has ", width);
    require(rows.size() > 0, name, " has no values");
    require_no_infinity(rows, name.c_str());
    keys[s] = content_key(rows);
    const Adjustment adjustment(rows, options.conditions, runtime);
    adjustment.add_notes(of_conditions[s]);
    given[s] = blank.empty() ? describe_recording(adjustment.rows(), order)
                             : describe_recording(blanked(adjustment.rows(), blank), order);
    graphs.add(s, std::move(given[s].shocks));
  });
  std::vector<Note> notes;
  for (Index s = 0; s < n; ++s) {
    for (const Note& note : of_conditions[s]) notes.emplace_back(note).recording = s;
  }
  Design design(keys, first.size, options,
                p + count(options.conditions.given) + count(options.conditions.cycles), notes);
  graphs.reorder(design.subjects());
  std::vector<Subject> subjects;
  for (const Index s : design.subjects()) subjects.push_back(std::move(given[s]));
  return {std::move(subjects), std::move(graphs), std::move(design), std::move(notes)};
}

Study study_of_people(const Matrix& rows, Index first_size, const GroupOptions& options) {
  std::vector<std::uint64_t> keys;
  for (Index s = 0; s < rows.rows(); ++s) keys.push_back(content_key(rows.row(s)));
  std::vector<Note> notes;
  Design design(keys, first_size, options, rows.cols(), notes);
  std::vector<Subject> people = describe_people(linalg::take_rows(rows, design.subjects()), design);
  SubjectGraphs graphs(rows.rows(), rows.cols(), 0);
  for (Index s = 0; s < rows.rows(); ++s) graphs.add(s, std::move(people[s].shocks));
  return {std::move(people), std::move(graphs), std::move(design), std::move(notes)};
}

void check_study(Index first, Index second, Index variables, Index order, const GroupOptions& options,
                 Runtime& runtime) {
  require(!options.paired || first == second, "paired groups need the same number of subjects, got ", first,
          " and ", second);
  require(options.permutations.value_or(1) > 0, "permutations must be at least 1");
  require(variables > 0, "there is no variable");
  check_explanation({}, order, order + 1);
  require_testable(options.kinds, order, variables);
  // For each subject the products, the edges, their residuals and those that are returned; and the models.
  runtime.require_memory((1.5 * (first + second) + 2.0 * order + 30) * variables * variables,
                         "Use fewer variables.");
}

void require_subjects(Index first, Index second) {
  require(std::min(first, second) >= 2, "too few subjects: each group needs at least 2, got ", first, " and ",
          second);
}

/// `make` gives the study without some columns.
GroupComparison compare_study(const std::function<Study(const Indices&)>& make, bool people,
                              const GroupOptions& options, Runtime& runtime) {
  constexpr Index kStages = 2;
  runtime.report({"comparing subjects", 0, kStages});
  Study study = make({});
  Indices copies;
  if (const Indices pairs = study.graphs.pool(runtime);
      !pairs.empty() && (options.other_kinds || options.kinds.has(Kind::graph))) {
    for (Index k = 0; k < count(pairs); k += 2) copies.push_back(pairs[k]);
    (study = make(copies)).graphs.pool(runtime);
    study.notes.push_back({Topic::duplicate_columns, {}, pairs});
  }
  auto& [subjects, graphs, design, notes] = study;
  note_lacking(subjects, design, copies, people, notes);
  note_uneven_gaps(subjects, design, notes);
  const StudyItems items = list_items(subjects, graphs, design.units(), people, runtime);
  runtime.report({"comparing subjects", 1, kStages});
  const GroupTests tests = test_groups(items, design, options, runtime);
  if (!tests.any) notes.push_back({Topic::nothing_compared, {design.first_size()}, {}});
  GroupComparison result = describe_groups(subjects, graphs, items, design, tests, options.order.value_or(0));
  result.regimes.notes = std::move(notes);
  return result;
}

}  // namespace

GroupComparison compare_groups(const Group& first, const Group& second, const GroupOptions& options,
                               const Control& control) {
  require_subjects(first.size, second.size);
  require(first.recording && second.recording, "each group needs a function that gives its recordings");
  Runtime runtime(control);
  const Index width = first.recording(0).cols();
  check_study(first.size, second.size, count(variable_columns(options.conditions, width)),
              options.order.value_or(1), options, runtime);
  return compare_study(
      [&](const Indices& blank) {
        return study_of_recordings(first, second, width, blank, options, runtime);
      },
      false, options, runtime);
}

GroupComparison compare_groups(const std::vector<Matrix>& first, const std::vector<Matrix>& second,
                               const GroupOptions& options, const Control& control) {
  const auto group_of = [](const std::vector<Matrix>& all) {
    return Group{count(all), [&all](Index s) { return all[s]; }};
  };
  return compare_groups(group_of(first), group_of(second), options, control);
}

GroupComparison compare_people(const MatrixView& first, const MatrixView& second, const GroupOptions& options,
                               const Control& control) {
  require_subjects(first.rows(), second.rows());
  require(first.cols() == second.cols(), "the tables must have the same columns, got ", first.cols(), " and ",
          second.cols());
  require(options.conditions.empty() && options.order.value_or(0) == 0,
          "a table with a row for each person has no lags or conditions; give covariates instead");
  Runtime runtime(control);
  check_study(first.rows(), second.rows(), first.cols(), 0, options, runtime);
  Matrix rows(first.rows() + second.rows(), first.cols());
  rows.topRows(first.rows()) = first, rows.bottomRows(second.rows()) = second;
  require_no_infinity(rows, "the people");
  return compare_study(
      [&](const Indices& blank) { return study_of_people(blanked(rows, blank), first.rows(), options); },
      true, options, runtime);
}

}  // namespace graphshift
