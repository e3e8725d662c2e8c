// EM's maximisation step: the states that suit given rows.
#pragma once

#include "graphshift/series/kinds.hpp"
#include "states/state.hpp"

namespace graphshift {

/// What all states of one fit have in common.
struct StateRules {
  Kinds kinds;
  double degrees;
  /// The rows that are worth one independent row. Every gain in log-likelihood is divided by it.
  double dispersion = 1;
  /// Of each column's error. Without it, a stretch where a sensor rests would outweigh all other evidence.
  Vector least_variance;
  /// Whether the rows were whitened, which spreads a change over many entries.
  bool white = false;
};

/// The sparse regression of some rows on their lags.
struct StateMoments {
  Vector mean, intercept;
  Matrix lags;
  Matrix scatter, forecast_scatter;  ///< Of the errors, and of what the lags predict.
  double weight = 0;                 ///< Of all rows; 0 if they show nothing.
  double rows = 0;                   ///< Their worth for an edge, given their gaps.
};

/// Rows that belong to a state, each with its chance of doing so.
struct Members {
  Indices rows;
  std::vector<double> chances;
  std::vector<double> distances{};  ///< Under the previous state, if they are known.
};

/// The `previous` state weighs the rows and fills their gaps.
StateMoments state_moments(const Sample& sample, const Members& members, const State& previous,
                           const StateRules& rules, Runtime& runtime);

/// Whether states share variances or a graph, so that none can be fitted alone.
inline bool are_tied(Kinds kinds) { return !kinds.has(Kind::variance) || !kinds.has(Kind::graph); }

/// Replaces each of the `states` whose moments have some weight.
void fit_states_to(const std::vector<StateMoments>& moments, const StateRules& rules, Runtime& runtime,
                   std::vector<State>& states);

/// Those that differ between the states, or are not zero.
double parameter_count(const std::vector<State>& states, Kinds kinds);

}  // namespace graphshift
