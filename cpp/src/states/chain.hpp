// A hidden Markov chain in which every switch has the same cost, so that a step takes linear time in the
// states. It starts afresh at each of the `bounds`, the last of which is the number of rows.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// For each state, the log-density of each row.
using Densities = std::vector<Vector>;

/// Viterbi's path.
Indices best_path(const Densities& densities, const Indices& bounds, double switch_cost);

/// For each row, the probability of each state. Densities and cost are first divided by `dispersion`.
Matrix state_probabilities(const Densities& densities, const Indices& bounds, double switch_cost,
                           double dispersion);

/// The position of each row's largest entry.
Indices most_probable(const Matrix& probabilities);

/// The log-density of all rows, summed over the paths.
double chain_log_likelihood(const Densities& densities, const Indices& bounds, double switch_cost);

}  // namespace graphshift
