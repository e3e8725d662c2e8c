// States with the rows that they hold, improved by turns.
#pragma once

#include <optional>

#include "states/chain.hpp"
#include "states/estimation.hpp"

namespace graphshift {

/// Some rows of a sample, ascending, and the bounds of their unbroken runs.
struct Chains {
  Chains(const Sample& sample, Indices some) : rows(std::move(some)), bounds(sample.chain_bounds(rows)) {}

  Indices rows, bounds;
};

struct Clustering {
  std::vector<State> states;
  Indices labels{};  ///< For each row of its Chains.
  Densities densities{};
  double log_likelihood = 0, parameters = 0;
  Index switches = 0, chains = 0;

  Index size() const { return static_cast<Index>(states.size()); }
  Indices members(Index state, const Chains& within) const;
};

class Trainer {
 public:
  Trainer(const Sample& sample, StateRules rules, std::optional<double> switch_cost, Index fewest_rows,
          Runtime& runtime);

  const Sample& sample() const { return sample_; }
  const StateRules& rules() const { return rules_; }
  Runtime& runtime() const { return runtime_; }
  Index fewest_rows() const { return fewest_rows_; }
  double switch_cost() const;

  /// The log-likelihood in independent rows, less the price of the parameters and the switches.
  double criterion(const Clustering& clustering) const;
  double parameter_price() const;

  /// Fits all states to their labels.
  void refit(const Chains& chains, Clustering& clustering) const;
  /// Fills in the densities that are empty, and takes the best path unless that leaves a state too few rows.
  /// Returns whether it did.
  bool relabel(const Chains& chains, Clustering& clustering) const;
  /// Both by turns, for labels that are the best path or were just fitted, until the criterion stalls.
  void refine(const Chains& chains, int most_turns, Clustering& clustering) const;

  /// One state for all rows. It also sets the least variances, and the degrees of freedom.
  Clustering single_state(const Chains& chains, Index order, const Vector& least_shares);
  /// Measures the tails and the dispersion of the errors, and fits the states to suit.
  void adapt(const Chains& chains, Clustering& clustering);

 private:
  void refit(const Chains& chains, const std::vector<char>& stale, Clustering& clustering) const;
  void fill_densities(const Chains& chains, Clustering& clustering) const;
  void evaluate(const Chains& chains, Clustering& clustering) const;
  void choose_degrees(const Chains& chains, const Clustering& clustering);

  const Sample& sample_;
  StateRules rules_;
  std::optional<double> given_cost_;
  Index fewest_rows_;
  Index searched_rows_ = 0;
  Runtime& runtime_;
};

}  // namespace graphshift
