// Fitted states in the caller's terms.
#pragma once

#include "states/model.hpp"

namespace graphshift {

/// Sets the transitions, occupancy and dwell times from the labels.
void count_visits(const Indices& bounds, GraphStates& fit);

/// Sets the means, variances, graphs and lags in the units and at the width of the data. `values`
/// stand in for those of the `series`.
void describe_states(const WorkingSeries& series, const Matrix& values, const Indices& labels,
                     const std::vector<State>& states, double degrees, GraphStates& fit);

}  // namespace graphshift
