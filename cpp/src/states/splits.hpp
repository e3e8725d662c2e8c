// First guesses at two states within one. Noise is new at each row and a state lasts, so each guess follows
// the direction in which some features of the rows best predict those of their neighbours.
#pragma once

#include "core/random.hpp"
#include "states/estimation.hpp"

namespace graphshift {

/// Each gives 0 or 1 for each of the `rows` of `state`, and both at least `fewest` times.
std::vector<Indices> propose_splits(const Sample& sample, const Indices& rows, const State& state,
                                    const StateRules& rules, Index fewest, Random& random);

/// Up to so many `states` that only the levels of the `rows` tell apart. Lags can mimic a few levels, and
/// then no single split pays.
Indices propose_levels(const Sample& sample, const Indices& rows, const StateRules& rules, Index states,
                       Index fewest);

}  // namespace graphshift
