#include "graphshift/states/states.hpp"

#include "compare/explain.hpp"
#include "core/require.hpp"
#include "detect/stages.hpp"
#include "linalg/dense.hpp"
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
  Vector criteria;
  double criterion_without_likelihood, price;
  double log_likelihood;  ///< In the units of the data.
};

Attempt attempt(const WorkingSeries& series, const Indices& bounds, const Preparation& preparation,
                const GapRule* gaps, const StatesOptions& options, Runtime& runtime) {
  Prepared prepared = preparation.apply(series.values, bounds, runtime);
  StateModel::Parts parts{preparation, gaps ? *gaps : GapRule(prepared.values, bounds), {}};
  const bool lagged = options.kinds.has(Kind::memory) && options.order != 0;
  if (!lagged) parts.gaps.needs_lag.setZero();
  const Sample sample(std::move(prepared.values), bounds, parts.gaps, lagged);
  StateSearch found = search_states(sample, preparation.least_shares(), options, runtime);
  const Trainer& trainer = found.trainer;
  parts.degrees = trainer.rules().degrees;
  parts.dispersion = trainer.rules().dispersion;
  parts.switch_cost = trainer.switch_cost();
  const double likelihood = found.best.log_likelihood,
               rest = trainer.criterion(found.best) - likelihood / parts.dispersion;
  return {std::move(parts),          std::move(found.best),
          std::move(found.criteria), rest,
          trainer.parameter_price(), likelihood - linalg::total(prepared.log_units)};
}

// Recordings that each hold one state can be explained either way. So that they keep their states, a
// recording's own units are priced as a whole state.
bool own_units_pay(const Attempt& own, const Attempt& shared, Index recordings) {
  const double dispersion = std::max(own.parts.dispersion, shared.parts.dispersion);
  return (own.log_likelihood - shared.log_likelihood) / dispersion + own.criterion_without_likelihood -
             shared.criterion_without_likelihood >
         recordings * own.price * own.clustering.parameters / own.clustering.size();
}

Attempt best_attempt(const WorkingSeries& series, const Recordings& recordings, Preparation preparation,
                     const StatesOptions& options, Runtime& runtime) {
  bool open = !options.own_units && recordings.size() > 1 &&
              (options.kinds.has(Kind::mean) || options.kinds.has(Kind::variance));
  for (Index r = 0; r < recordings.size(); ++r) open = open && recordings.span(r).size() >= kFewestOwnRows;
  preparation.own_units = options.own_units.value_or(open);
  Attempt first = attempt(series, recordings.bounds(), preparation, nullptr, options, runtime);
  if (!open) return first;
  preparation.own_units = false;
  // With one rule for gaps, both likelihoods cover the same cells.
  Attempt shared = attempt(series, recordings.bounds(), preparation, &first.parts.gaps, options, runtime);
  return own_units_pay(first, shared, recordings.size()) ? std::move(first) : std::move(shared);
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
  const WorkingSeries series(adjustment.rows(), true, Duplicates::leave_out, runtime);
  check(options, series, runtime);
  const Indices& bounds = recordings.bounds();
  std::vector<Note> notes = notes_by_recording(series.notes, bounds);
  adjustment.add_notes(notes);
  const Preparation preparation(series, options.kinds, options.order == 0, notes, runtime);
  Attempt best = best_attempt(series, recordings, preparation, options, runtime);
  const auto parts = std::make_shared<StateModel::Parts>(std::move(best.parts));
  parts->conditions = options.conditions;
  if (!adjustment.empty() && recordings.size() == 1) parts->responses = adjustment.model();
  const Index states = best.clustering.size(), n = series.values.rows();

  Indices labels = most_probable(
      state_probabilities(best.clustering.densities, bounds, parts->switch_cost, parts->dispersion));
  Indices places = appearances(labels, states);
  if (std::count(places.begin(), places.end(), -1) > 0) {
    places = appearances(labels = best.clustering.labels, states);
    notes.push_back({Topic::unsupported_states, {states}, {}});
  }
  parts->states.resize(states);
  for (Index k = 0; k < states; ++k) parts->states[places[k]] = std::move(best.clustering.states[k]);
  for (Index& label : labels) label = places[label];
  const double switches = static_cast<double>(best.clustering.switches) + 1;
  parts->usual_cost = std::max(std::log(std::max<Index>(states - 1, 1) * (n - switches + 1) / switches), 0.0);
  if (!options.n_states && states == options.max_states && states > 1)
    notes.push_back({Topic::most_states, {states}, {}});
  if (states > 1 && parts->preparation.keeps_levels()) note_slow_columns(series, bounds, runtime, notes);
  if (parts->preparation.own_units && !options.own_units) notes.push_back({Topic::own_units, {}, {}});

  GraphStates fit{StateModel(parts), std::move(labels)};
  const Preparation& used = parts->preparation;
  describe_states(series,
                  used.keeps_levels() ? series.values : used.apply(series.values, bounds, runtime).values,
                  *parts, fit);
  count_visits(bounds, fit);
  fit.switch_cost = parts->switch_cost, fit.dispersion = parts->dispersion, fit.degrees = parts->degrees;
  fit.own_units = parts->preparation.own_units;
  fit.criteria = std::move(best.criteria);
  fit.notes = std::move(notes);
  if (!adjustment.empty()) fit.adjusted = adjustment.rows();
  return fit;
}

}  // namespace graphshift
