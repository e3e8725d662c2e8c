// What a fit has to say about the data, as facts and in words.
#pragma once

#include <functional>
#include <string>

#include "graphshift/core/types.hpp"

namespace graphshift {

/// The subject of a note, and with it the meaning of its `rows` and `columns`. Saved monitors hold these
/// numbers, so new ones go at the end.
enum class Topic {
  empty_columns,       ///< The columns have no observed value.
  constant_columns,    ///< The columns do not vary.
  duplicate_columns,   ///< columns[2i] repeats columns[2i + 1], in any units.
  outliers,            ///< The value at rows[i], columns[i] is a gross outlier.
  wandering,           ///< The columns trend, or are close to a random walk.
  drift,               ///< The columns drift smoothly, which is not reported as changes of the mean.
  held,                ///< The columns repeat or interpolate between their measurements.
  stuck,               ///< columns[i] does not move from rows[2i] to rows[2i + 1], inclusive.
  min_size_binds,      ///< Changes near the rows were moved or left out to keep min_size.
  nothing_tested,      ///< Two segments do not fit. `rows` holds the number of rows, and then min_size.
  faint_changes,       ///< The changes at the rows are significant together, and not one by one.
  combinations,        ///< Each of the columns is a linear combination of others.
  nothing_compared,    ///< Too few values lie on one side of rows[0] for any test.
  unsupported_states,  ///< The rows do not support as many states as rows[0], which were asked for.
  most_states,         ///< The number of states reached its limit, rows[0].
  drifting_states,     ///< The columns drift smoothly, and states of the mean may follow them.
  own_units,           ///< Each recording was centred and scaled by itself.
  changing_reference,  ///< A monitor's reference changes at the rows. Unless `retained`, only its last part
                       ///< is used.
  idle_warm_up,        ///< Up to rows[0], too little moved for a monitor to learn from.
  short_reference,     ///< A monitor's reference has rows[0] rows, and should have rows[1].
  slight_changes,      ///< The changes at the rows passed their tests, and were left out by min_effect.
  unsteady,            ///< No change passes its test, although the series differs much across the rows.
  wrapping,            ///< The columns look like angles, which jump when they pass a full turn.
  absent,              ///< columns[i] has no value from rows[2i] to rows[2i + 1], inclusive.
  idle_conditions,     ///< The conditions are constant or empty.
  rare_categories,     ///< The condition columns[0] has categories of a few rows each, first at the rows.
  condition_gaps,      ///< So many rows as rows[0] lack one of the conditions, and are treated as missing.
  explained_columns,   ///< The conditions determine the columns.
  resting_columns,     ///< The columns follow the conditions and often rest on one value, which is treated as
                       ///< missing.
  confounded,          ///< A change at the rows cannot be told from the step of the condition columns[0].
  unseen_condition,    ///< In a stream, from rows[0] on, columns[0] has had values that the reference lacks.
  unknown_condition,   ///< In a stream, from rows[0] on, columns[0] has had gaps.
  unfit_warm_up,       ///< As idle_warm_up, where the conditions may be the cause.
  assumed_time,        ///< In a stream, from rows[0] on, rows have come with no time for their cycles.
  one_sided,           ///< The columns have too few values in one of the two samples or groups.
  stacked,             ///< The samples look like recordings end to end, which start at the rows.
  few_subjects,        ///< Groups of rows[0] and rows[1] subjects can be divided in only rows[2] ways.
  lacking_subjects,    ///< Subject rows[i] shows no variation of columns[i].
  outlying_subjects,   ///< The subjects in `rows` have gross outliers.
  uneven_gaps,         ///< The subjects of one group have more gaps within their rows.
  idle_covariates,     ///< The covariates are constant, or the same within each pair.
  separating_covariates,  ///< The groups' values of the covariates do not overlap.
  own_graphs,             ///< Each recording was whitened by itself.
  steady_recordings,      ///< The recordings differ from each other, and none changes its state.
  volatile_states         ///< The states differ only in their variances.
};

struct Note {
  Topic topic;
  Indices rows, columns;  ///< In the caller's numbering.
  /// Whether the duplicates, combinations or outliers stayed in the fit: outliers as their column's median,
  /// and the others as they are. For an absent column, whether it is so now, in a monitor's stream.
  bool retained = false;
  Index recording = -1;  ///< The one that it concerns, among several, or -1. The rows count within it.
};

/// As it is spelt above.
const char* name_of(Topic topic);

/// Whether a note of that topic has row numbers in its `rows`, and not counts.
bool names_rows(Topic topic);

/// The text that follows the word "column" or "row". An empty function gives the number.
using Namer = std::function<std::string(Index)>;

/// The note in words. It lists ten items at most, and counts the rest.
std::string describe(const Note& note, const Namer& name_column = {}, const Namer& name_row = {});

}  // namespace graphshift
