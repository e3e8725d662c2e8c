#include "graphshift/states/states.hpp"

#include "compare/explain.hpp"
#include "core/require.hpp"
#include "detect/stages.hpp"
#include "linalg/dense.hpp"
#include "series/content_key.hpp"
#include "series/habits.hpp"
#include "series/stretches.hpp"
#include "states/search.hpp"
#include "states/summary.hpp"
#include "stats/sampling.hpp"

namespace graphshift {
namespace {

constexpr Index kMostStates = 100, kLargestGivenOrder = 20;

void check(const StatesOptions& options, const WorkingSeries& series, Runtime& runtime) {
  const Index n = series.values.rows(), p = series.values.cols(),
              order = options.order.value_or(kLargestChosenOrder);
  const Index states = options.n_states.value_or(options.max_states);
  require(states >= 1 && states <= kMostStates, options.n_states ? "n_states" : "max_states",
          " must be from 1 to ", kMostStates, ", got ", states);
  require(options.n_states.value_or(1) <= n, "n_states is ", states, ", but there are only ", n, " rows");
  require_non_negative(options.switch_cost.value_or(0), "switch_cost");
  require(order >= 0 && order <= kLargestGivenOrder && options.order.value_or(0) < n,
          "order must be from 0 to ", kLargestGivenOrder, " and below the number of rows, got ", order);
  require_testable(options.kinds, options.order, p);
  // Several clusterings and splits are held at once, each state with its lags and four square matrices.
  constexpr double kClusterings = 10;
  const double size = (order + 1.0) * p;
  runtime.require_memory(kClusterings * (states * (2 * size + 2 * p) * p + size * size) + 3.0 * n * states,
                         "Lower the order or the number of states.");
}

/// The best states for one way of scaling the recordings.
struct Attempt {
  StateModel::Parts parts;
  Clustering clustering;
  std::vector<State> described;  ///< With the pooled graph, if each recording keeps its own.
  Matrix values;                 ///< What those describe; empty if it is the series itself.
  Vector criteria;
  double p_value, dispersion;
  bool only_in_scale;
  double criterion_without_likelihood, price;
  double log_likelihood;  ///< In the units of the data.
};

Attempt attempt(Prepared prepared, const Indices& bounds, const Preparation& preparation, const GapRule* gaps,
                const StatesOptions& options, Runtime& runtime) {
  StateModel::Parts parts{preparation, gaps ? *gaps : GapRule(prepared.values, bounds), {}};
  const bool lagged = options.kinds.has(Kind::memory) && options.order != 0;
  if (!lagged) parts.gaps.needs_lag.setZero();
  Matrix values = preparation.keeps_levels() ? Matrix() : preparation.graphs().coloured(prepared.values);
  const Sample sample(std::move(prepared.values), bounds, parts.gaps, lagged);
  StateSearch found = search_states(sample, preparation, options, runtime);
  const StateRules& rules = found.trainer.rules();
  parts.degrees = rules.degrees;
  Clustering described{found.best.states, found.best.labels};
  if (!preparation.graphs().empty()) {
    const Sample coloured(values, bounds, parts.gaps, lagged);
    StateRules sparse = rules;
    sparse.white = false;
    const Trainer trainer(coloured, sparse, options.switch_cost, 1, runtime);
    // The first turn weighs the rows under the white states.
    for (int turn = 0; turn < 2; ++turn)
      trainer.fit_to_labels({coloured, index_range(0, coloured.rows())}, described),
          described.labels = found.best.labels;
  }
  const double price = found.trainer.parameter_price(), rest = -price * found.best.parameters,
               likelihood =
                   found.best.posterior.log_likelihood * rules.dispersion - linalg::total(prepared.log_units);
  return {std::move(parts),
          std::move(found.best),
          std::move(described.states),
          std::move(values),
          std::move(found.criteria),
          found.p_value,
          rules.dispersion,
          found.only_in_scale,
          rest,
          price,
          likelihood};
}

// Recordings that each hold one state can be explained either way. So that they keep their states, a
// recording's own units are priced as a whole state.
bool own_units_pay(const Attempt& own, const Attempt& shared, Index recordings) {
  const double dispersion = std::max(own.dispersion, shared.dispersion);
  return (own.log_likelihood - shared.log_likelihood) / dispersion + own.criterion_without_likelihood -
             shared.criterion_without_likelihood >
         recordings * own.price * own.clustering.parameters / own.clustering.size();
}

Attempt best_attempt(const WorkingSeries& series, const Indices& bounds, Preparation preparation,
                     const StatesOptions& options, Runtime& runtime) {
  const Index recordings = count(bounds) - 1;
  bool may_differ = recordings > 1 && options.own_units != false;
  for (Index r = 0; r < recordings; ++r)
    may_differ = may_differ && bounds[r + 1] - bounds[r] >= kFewestOwnRows;
  const bool open = may_differ && !options.own_units &&
                    (options.kinds.has(Kind::mean) || options.kinds.has(Kind::variance));
  preparation.own_units = options.own_units.value_or(open);
  Prepared prepared = preparation.apply(series.values, bounds, runtime);
  if (may_differ &&
      have_own_graphs(prepared.values, bounds, options.n_states.value_or(options.max_states), runtime))
    preparation.keep_own_graphs(prepared, bounds, runtime);
  Attempt first = attempt(std::move(prepared), bounds, preparation, nullptr, options, runtime);
  if (!open || !preparation.graphs().empty()) return first;
  preparation.own_units = false;
  // With one rule for gaps, both likelihoods cover the same cells.
  Attempt shared = attempt(preparation.apply(series.values, bounds, runtime), bounds, preparation,
                           &first.parts.gaps, options, runtime);
  return own_units_pay(first, shared, recordings) ? std::move(first) : std::move(shared);
}

/// Puts the recordings and the columns of `series` in an order of their own, so that the caller's changes
/// nothing. Returns the caller's row of each, and sets their `bounds`.
Indices arrange(const MatrixView& given, Indices& bounds, WorkingSeries& series) {
  const auto sorted = [](Index number, const auto& key_of) {
    std::vector<std::uint64_t> keys;
    for (Index k = 0; k < number; ++k) keys.push_back(key_of(k));
    Indices order = index_range(0, number);
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return keys[a] < keys[b]; });
    return order;
  };
  const auto recording = [&, old = bounds](Index r) { return given.middleRows(old[r], old[r + 1] - old[r]); };
  const Indices recordings = sorted(count(bounds) - 1, [&](Index r) { return content_key(recording(r)); }),
                columns = sorted(count(series.kept), [&](Index j) {
                  return content_key(recording(recordings[0]).col(series.kept[j]));
                });
  Indices rows, own_bounds{0};
  for (const Index r : recordings) {
    for (Index t = bounds[r]; t < bounds[r + 1]; ++t) rows.push_back(t);
    own_bounds.push_back(count(rows));
  }
  bounds = std::move(own_bounds);
  series.values = linalg::take(series.values, rows, columns);
  series.kept = series.callers_columns(columns);
  for (Vector* by_column : {&series.scaling.center, &series.scaling.scale, &series.variance})
    *by_column = Vector((*by_column)(columns));
  return rows;
}

/// States of the mean cut a smooth movement into steps. A part of a long series is enough to see one.
void note_slow_columns(const WorkingSeries& series, const Indices& bounds, Runtime& runtime,
                       std::vector<Note>& notes) {
  constexpr Index kMostRows = 32768;
  const Interval rows = middle_rows(bounds[1], kMostRows);
  const Matrix values = series.values.middleRows(rows.start, rows.size());
  if (values.rows() < kFewestOwnRows) return;
  const Cleaning cleaning(values, runtime);
  const auto drifting = [&](const Indices& level_steps) {
    for (const Note& habit : note_habits(cleaning, level_steps, runtime)) {
      if (habit.topic == Topic::drift) return series.callers_columns(habit.columns);
    }
    return Indices();
  };
  if (drifting({}).empty()) return;  // That spares the search for steps.
  const Indices columns = drifting(find_level_steps(cleaning, values.rows(), false, runtime));
  if (!columns.empty()) notes.push_back({Topic::drifting_states, {}, columns});
}

/// Each state's place in the order of first appearance, or -1.
Indices appearances(const Indices& labels, Index states) {
  Indices places(states, -1);
  Index seen = 0;
  for (const Index label : labels) {
    if (places[label] < 0) places[label] = seen++;
  }
  return places;
}

}  // namespace

GraphStates fit_states(const Recordings& recordings, const StatesOptions& options, const Control& control) {
  Runtime runtime(control);
  const Adjustment adjustment(recordings.rows(), recordings.bounds(), options.conditions, runtime, true);
  WorkingSeries series(adjustment.rows(), true, Duplicates::leave_out, runtime);
  check(options, series, runtime);
  std::vector<Note> notes = notes_by_recording(series.notes, recordings.bounds());
  adjustment.add_notes(notes);
  Indices bounds = recordings.bounds();
  const Indices rows = arrange(adjustment.rows(), bounds, series);
  const Preparation preparation(series, bounds, options.kinds, options.order == 0, notes, runtime);
  Attempt best = best_attempt(series, bounds, preparation, options, runtime);
  const auto parts = std::make_shared<StateModel::Parts>(std::move(best.parts));
  parts->conditions = options.conditions;
  if (!adjustment.empty() && recordings.size() == 1) parts->responses = adjustment.model();
  const Index states = best.clustering.size();

  parts->chain = best.clustering.chain;
  Indices own_labels = most_probable(parts->chain.smooth(best.clustering.densities, bounds).chances);
  if (const Indices seen = appearances(own_labels, states); std::count(seen.begin(), seen.end(), -1) > 0) {
    own_labels = best.clustering.labels;
    notes.push_back({Topic::unsupported_states, {states}, {}});
  }
  Indices labels(rows.size());
  for (Index i = 0; i < count(rows); ++i) labels[rows[i]] = own_labels[i];
  const Indices places = appearances(labels, states);
  std::vector<State> described(states);
  parts->states.resize(states);
  for (Index k = 0; k < states; ++k)
    parts->states[places[k]] = std::move(best.clustering.states[k]),
    described[places[k]] = std::move(best.described[k]);
  for (Indices* some : {&labels, &own_labels}) {
    for (Index& label : *some) label = places[label];
  }
  parts->chain.renumber(places);

  GraphStates fit{StateModel(parts), std::move(labels)};
  describe_states(series, best.values.size() > 0 ? best.values : series.values, own_labels, described,
                  parts->degrees, fit);
  count_visits(recordings.bounds(), fit);
  const Vector steps = linalg::column_totals(fit.transition_counts);
  parts->usual_chain = {Matrix(Eigen::Map<const Matrix>(steps.data(), states, states)), 1};
  fit.switch_cost = parts->chain.switch_cost(), fit.dispersion = best.dispersion,
  fit.degrees = parts->degrees;
  fit.own_units = parts->preparation.own_units, fit.own_graphs = !parts->preparation.graphs().empty();
  fit.criteria = std::move(best.criteria), fit.p_value = best.p_value;
  if (!adjustment.empty()) fit.adjusted = adjustment.rows();

  if (!options.n_states && states == options.max_states && states > 1)
    notes.push_back({Topic::most_states, {states}, {}});
  if (states > 1 && parts->preparation.keeps_levels()) note_slow_columns(series, bounds, runtime, notes);
  if (best.only_in_scale) notes.push_back({Topic::volatile_states, {}, {}});
  if (fit.own_units && !options.own_units) notes.push_back({Topic::own_units, {}, {}});
  if (fit.own_graphs) notes.push_back({Topic::own_graphs, {}, {}});
  const bool switches = (fit.occupancy.rowwise().maxCoeff().array() < 1).any();
  if (recordings.size() > 1 && !switches && (states > 1 || fit.own_graphs))
    notes.push_back({Topic::steady_recordings, {}, {}});
  for (Note& note : notes) {
    if (note.topic == Topic::held || note.topic == Topic::drifting_states)
      std::sort(note.columns.begin(), note.columns.end());
  }
  fit.notes = std::move(notes);
  return fit;
}

}  // namespace graphshift
