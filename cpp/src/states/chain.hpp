// A hidden Markov chain. It starts afresh, with all states alike, at each of the `bounds`, the last of which
// is the number of rows.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

class Archive;

/// For each state, the log-density of each row.
using Densities = std::vector<Vector>;

/// What all rows say of the states.
struct Posterior {
  Matrix chances;  ///< For each row, of each state.
  Matrix steps;    ///< The expected steps from each state to each. Empty for a chain with a given cost.
  double log_likelihood = 0;
};

/// Densities are divided by the `dispersion`, the rows that are worth one independent row.
class Chain {
 public:
  Chain() = default;
  /// Every switch costs that much of the log-density.
  Chain(Index states, double switch_cost, double dispersion);
  /// With the transitions that so many `steps` show, from the state of each row to that of each column.
  /// A switch costs `restart` more.
  Chain(const Matrix& steps, double dispersion, double restart = 0);

  bool is_learnt() const { return transitions_.size() > 0; }
  /// As given, or else of the usual switch.
  double switch_cost() const { return switch_cost_; }
  /// State k becomes state `places`[k].
  void renumber(const Indices& places);

  Posterior smooth(const Densities& densities, const Indices& bounds) const;
  /// Of each row, given those before it.
  Vector log_likelihoods(const Densities& densities, const Indices& bounds) const;

  /// A forward pass carries a belief about the next row's state, in a form of the chain's own.
  Vector first_belief() const;
  /// Takes in the `densities` of a row and overwrites them with its states' chances. Returns its
  /// log-likelihood.
  double advance(Vector& belief, Vector& densities) const;

  void fields(Archive& archive);
  Index states() const { return states_; }

 private:
  Posterior smooth_at_cost(const Densities& densities, const Indices& bounds) const;

  Index states_ = 1;
  double switch_cost_ = 0, dispersion_ = 1;
  Matrix transitions_;
};

/// The position of each row's largest entry.
Indices most_probable(const Matrix& probabilities);

}  // namespace graphshift
