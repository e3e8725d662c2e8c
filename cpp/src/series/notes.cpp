#include "graphshift/series/notes.hpp"

#include <array>

#include "core/require.hpp"

namespace graphshift {
namespace {

constexpr Index kMostListed = 10;  // More would bury the advice that follows the list.

constexpr const char* kCutAnyway = ". To cut them all the same, give detect n_changes";

std::string listing(Index size, const char* separator, const Namer& item) {
  std::string text;
  for (Index i = 0; i < std::min(size, kMostListed); ++i) text += (i > 0 ? separator : "") + item(i);
  return size > kMostListed ? concatenate(text, separator, "and ", size - kMostListed, " more") : text;
}

/// Names the entries of a list by their position in it.
Namer entries_of(const Indices& list, const Namer& name) {
  return [&](Index i) {
    require(i < count(list), "the note has too few rows or columns for its topic");
    return name ? name(list[i]) : std::to_string(list[i]);
  };
}

// Programs filter warnings by these phrases.
std::string words_for(const Note& note, const Namer& name_column, const Namer& name_row) {
  const Namer column = entries_of(note.columns, name_column), row = entries_of(note.rows, name_row);
  const Index columns = count(note.columns);
  const auto each_column = [&](const char* fact) {
    return listing(columns, "; ", [&](Index i) { return "column " + column(i) + fact; });
  };
  const auto each_stretch = [&](const char* fact) {
    return listing(columns, "; ", [&](Index i) {
      return "column " + column(i) + fact + " from row " + row(2 * i) + " to row " + row(2 * i + 1);
    });
  };
  const auto number = [&](Index i) { return entries_of(note.rows, Namer())(i); };
  const auto all_columns = [&] { return "column(s) " + listing(columns, ", ", column); };
  switch (note.topic) {
    case Topic::empty_columns:
      return each_column(" has no observed value") + ": left out of the fit";
    case Topic::constant_columns:
      return each_column(" is constant") + ": left out of the fit";
    case Topic::duplicate_columns: {
      const auto pair = [&](Index i) {
        return "column " + column(2 * i) + " duplicates column " + column(2 * i + 1);
      };
      return listing(columns / 2, "; ", pair) +
             (note.retained ? ": only the penalty keeps the fit finite" : ": left out of the fit");
    }
    case Topic::combinations:
      return each_column(" is a combination of other columns") +
             (note.retained ? ": that makes edges or effects of its own, so consider leaving it out"
                            : ": left out of the fit");
    case Topic::nothing_compared:
      return "nothing could be tested at row " + row(0) +
             ", as one side has too few values or no value differs";
    case Topic::outliers: {
      const auto cell = [&](Index i) { return "row " + row(i) + ", column " + column(i); };
      const char* treatment =
          note.retained
              ? "replaced by their column's median; give a number for lambda2 to fit the data as it is"
              : "treated as missing";
      return concatenate(columns, " gross outlier(s) were ", treatment, ". Found at ",
                         listing(columns, "; ", cell));
    }
    case Topic::wandering:
      return all_columns() +
             " trend or are close to a random walk. Consider differencing them, or taking log returns" +
             kCutAnyway;
    case Topic::drift:
      return all_columns() + " drift smoothly, which is not reported as changes of the mean" + kCutAnyway;
    case Topic::held:
      return all_columns() +
             " repeat or interpolate between their measurements, so only their fresh values are tested";
    case Topic::stuck:
      return each_stretch(" does not move");
    case Topic::min_size_binds:
      return "changes near row(s) " + listing(count(note.rows), ", ", row) +
             " were moved or left out to keep min_size; lower it to see them";
    case Topic::faint_changes:
      return "the changes at row(s) " + listing(count(note.rows), ", ", row) +
             " are too faint to pass one by one, as their p-values show, and some may be false. They are "
             "listed "
             "because far more changes show than chance allows";
    case Topic::slight_changes:
      return concatenate(count(note.rows), " slight change(s) were left out, at row(s) ",
                         listing(count(note.rows), ", ", row), "; min_effect=0 keeps them");
    case Topic::unsteady:
      return "the series is not steady: it differs most across row(s) " +
             listing(count(note.rows), ", ", row) +
             ". No change passes its test, as its own wandering or volatility could do as much. Give "
             "n_changes to "
             "cut it all the same, a lower min_size if regimes are brief, or order=0 if the rows are "
             "independent";
    case Topic::wrapping:
      return all_columns() +
             " wrap around, as angles do at 360, and each jump can pass for a change. Unwrap them, or give "
             "their "
             "sines and cosines";
    case Topic::absent:
      return each_stretch(" has no value") + ": nothing is known of it there";
    case Topic::idle_conditions:
      return "the condition(s) " + listing(columns, ", ", column) +
             " are constant or empty, and explain nothing";
    case Topic::rare_categories:
      return "the condition " + column(0) + " has categories with hardly any rows, first at row(s) " +
             listing(count(note.rows), ", ", row) + ". They explain those rows away; check their spelling";
    case Topic::condition_gaps:
      return number(0) + " row(s) lack a value of the condition(s) " + listing(columns, ", ", column) +
             ", and are treated as missing. To use them, fill those gaps";
    case Topic::explained_columns:
      return each_column(" is a copy or a function of the conditions") + ": left out of the fit";
    case Topic::resting_columns:
      return all_columns() +
             " follow the conditions, and often rest on one value. Only their other values are analysed";
    case Topic::confounded:
      return "the condition " + column(0) + " steps at row(s) " + listing(count(note.rows), ", ", row) +
             ", and in no such way elsewhere. Its effect and a change of the means or variances there cannot "
             "be told "
             "apart, and both were taken out";
    case Topic::unseen_condition:
      return "at row " + row(0) + ", the condition " + column(0) +
             " has a new category, or a value far beyond the reference. Such rows are not watched; fit to a "
             "reference "
             "that has them";
    case Topic::unknown_condition:
      return "at row " + row(0) + ", the condition " + column(0) + " is missing. Such rows are not watched";
    case Topic::unfit_warm_up:
      return "nothing could be learnt by row " + row(0) +
             ", so the warm-up goes on. It must hold each cycle twice, "
             "and rows in which the conditions are known and the variables move; raise warm_up if it cannot";
    case Topic::assumed_time:
      return "row " + row(0) +
             " has no time. For the cycles, such a row is taken to come one usual step after the last";
    case Topic::one_sided:
      return all_columns() + " have no values, or too few, on one side: not compared";
    case Topic::stacked:
      return "the samples start afresh near row(s) " + listing(count(note.rows), ", ", row) +
             ", as recordings end to end do. If those are subjects, their own differences pass for the "
             "groups', and the p-values are far too small. Give compare a list of recordings for each group: "
             "compare([a1, a2, ...], [b1, b2, ...])";
    case Topic::few_subjects:
      return "too few subjects for any finding: groups of " + number(0) + " and " + number(1) +
             " allow no p-value below 1/" + number(2) + ". It takes at least 4 and 4, or 6 pairs";
    case Topic::lacking_subjects:
      return listing(columns, "; ", [&](Index i) { return "subject " + row(i) + ", column " + column(i); }) +
             ": empty, constant or too short, and left out of that column's tests of variance, memory and "
             "edges";
    case Topic::outlying_subjects:
      return "subject(s) " + listing(count(note.rows), ", ", row) +
             " have gross outliers, which were treated as missing";
    case Topic::uneven_gaps:
      return "one group has more gaps than the other. Among many closely related variables, that can pass "
             "for "
             "weaker edges overall";
    case Topic::idle_covariates:
      return "the covariate(s) " + listing(columns, ", ", column) +
             " are the same for all subjects, or within each pair, and need no adjusting for";
    case Topic::separating_covariates:
      return "the covariate(s) " + listing(columns, ", ", column) +
             " nearly separate the groups, whose values do not overlap. The adjustment rests on a straight "
             "line "
             "through the gap, and little can be found";
    case Topic::nothing_tested:
      require(count(note.rows) == 2, "the note needs the number of rows and min_size");
      return concatenate("nothing could be tested, as two segments of min_size (", note.rows[1],
                         " rows) do not fit in ", note.rows[0], " rows");
    case Topic::unsupported_states:
      return "the rows do not support " + number(0) +
             " states: some were kept only to reach that number, and predict may not use them";
    case Topic::most_states:
      return "the number of states reached max_states (" + number(0) +
             "). The series may change gradually; give n_states, or raise max_states";
    case Topic::drifting_states:
      return all_columns() +
             " drift smoothly, so states may only be stages of that. Leave 'mean' out of kinds to ignore it";
    case Topic::own_units:
      return "the recordings differ in their means or units, so each was centred and scaled by itself";
    case Topic::own_graphs:
      return "each recording has a graph of its own, so the states are how they all depart from theirs; "
             "own_units=False lets the recordings' differences be states";
    case Topic::steady_recordings:
      return "the recordings differ only from each other: none of them switches between states";
    case Topic::volatile_states:
      return "the states differ only in their variances, as calm and volatile spells do. Give kinds='graph' "
             "to "
             "ignore that";
    case Topic::changing_reference:
      return "the reference changes at row(s) " + listing(count(note.rows), ", ", row) +
             (note.retained ? ", which blurs what counts as normal. Use a stretch without changes"
                            : ", so only the rows from the last change on count as normal");
    case Topic::idle_warm_up:
      return "too few values had moved by row " + number(0) + " to learn from, so the warm-up goes on";
    case Topic::short_reference:
      return "the reference is short: it has " + number(0) + " usable rows, and should have " + number(1) +
             " or more. False alarms may come sooner than run_length, and true ones late";
  }
  throw InvalidArgument("the note has an unknown topic");
}

}  // namespace

const char* name_of(Topic topic) {
  constexpr std::array kNames{"empty_columns",
                              "constant_columns",
                              "duplicate_columns",
                              "outliers",
                              "wandering",
                              "drift",
                              "held",
                              "stuck",
                              "min_size_binds",
                              "nothing_tested",
                              "faint_changes",
                              "combinations",
                              "nothing_compared",
                              "unsupported_states",
                              "most_states",
                              "drifting_states",
                              "own_units",
                              "changing_reference",
                              "idle_warm_up",
                              "short_reference",
                              "slight_changes",
                              "unsteady",
                              "wrapping",
                              "absent",
                              "idle_conditions",
                              "rare_categories",
                              "condition_gaps",
                              "explained_columns",
                              "resting_columns",
                              "confounded",
                              "unseen_condition",
                              "unknown_condition",
                              "unfit_warm_up",
                              "assumed_time",
                              "one_sided",
                              "stacked",
                              "few_subjects",
                              "lacking_subjects",
                              "outlying_subjects",
                              "uneven_gaps",
                              "idle_covariates",
                              "separating_covariates",
                              "own_graphs",
                              "steady_recordings",
                              "volatile_states"};
  static_assert(kNames.size() == static_cast<std::size_t>(Topic::volatile_states) + 1);
  return kNames.at(static_cast<std::size_t>(topic));
}

bool names_rows(Topic topic) {
  return topic != Topic::nothing_tested && topic != Topic::unsupported_states &&
         topic != Topic::most_states && topic != Topic::short_reference && topic != Topic::condition_gaps &&
         topic != Topic::few_subjects;
}

std::string describe(const Note& note, const Namer& name_column, const Namer& name_row) {
  if (note.recording < 0) return words_for(note, name_column, name_row);
  return concatenate("in recording ", note.recording, ", ", words_for(note, name_column, {}));
}

}  // namespace graphshift
