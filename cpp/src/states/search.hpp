// The number of states and their rows. States are added by splitting one and dropped by merging one into the
// rest, so the answer does not hang on a lucky start.
#pragma once

#include "graphshift/states/states.hpp"
#include "states/clustering.hpp"

namespace graphshift {

/// Two lags hold a cycle. More would slow every step, and what they leave is measured as dispersion.
inline constexpr Index kLargestChosenOrder = 2;

struct StateSearch {
  Trainer trainer;
  Clustering best;  ///< Of all rows.
  Vector criteria;  ///< As in GraphStates.
};

/// Preparation gives the `least_shares`.
StateSearch search_states(const Sample& sample, const Vector& least_shares, const StatesOptions& options,
                          Runtime& runtime);

}  // namespace graphshift
