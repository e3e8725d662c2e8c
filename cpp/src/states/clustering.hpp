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
  Indices labels{};  ///< For each row of its Chains, the most probable state.
  Chain chain{};
  Posterior posterior{};
  Densities densities{};
  std::vector<Vector> distances{};  ///< Behind the densities.
  double parameters = 0;
  double evenness = 0;  ///< The sum of the logarithms of the states' shares, over an even share.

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
  Trainer with_kinds(Kinds kinds) const;

  /// The log-likelihood in independent rows, less the price of the parameters.
  double criterion(const Clustering& clustering) const;
  double parameter_price() const;
  /// What the order of the rows adds to the log-likelihood: within recordings, if those keep their own
  /// graphs. States that last have it, and a mixture has none.
  double persistence(const Chains& chains, const Clustering& clustering) const;

  /// Fits all states and their transitions to the labels, and weighs the rows afresh.
  void fit_to_labels(const Chains& chains, Clustering& clustering) const;
  /// Fills in the densities that are empty, and weighs the rows under the transitions of so many `steps`.
  /// Returns whether that leaves each state enough rows, and keeps the labels if not.
  bool weigh(const Chains& chains, const Matrix& steps, Clustering& clustering) const;
  /// EM, until the criterion stalls.
  void refine(const Chains& chains, int most_turns, Clustering& clustering) const;

  /// From now on a switch also costs a share of what the usual visit of `clustering` gains over `one` state.
  void price_brief_visits(const Clustering& clustering, const Clustering& one);

  /// One state for all rows. It also sets the least variances, and the degrees of freedom.
  Clustering single_state(const Chains& chains, Index order, const Vector& least_shares);
  /// Measures the tails and the dispersion of the errors, and fits the states to suit.
  void adapt(const Chains& chains, Clustering& clustering);

 private:
  void refit(const Chains& chains, const Matrix& chances, const std::vector<char>& stale,
             Clustering& clustering) const;
  void fill_densities(const Chains& chains, Clustering& clustering) const;
  void choose_degrees(const Chains& chains, const Clustering& clustering);

  const Sample& sample_;
  StateRules rules_;
  std::optional<double> given_cost_;
  Index fewest_rows_;
  Index searched_rows_ = 0;
  double brevity_cost_ = 0;
  Runtime& runtime_;
};

}  // namespace graphshift
