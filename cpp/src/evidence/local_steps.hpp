// A step in a column that wanders far shows only close to the change.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

struct LocalStep {
  double score = 0, surprise = 0;  ///< The surprise allows for all the widths tried.
};

/// Compares windows of 4, 8, 16, ... values on the two sides of the change, each against the windows of its
/// width within the sides, so it needs no model of the wandering. Only a step with the sign of `direction`
/// counts.
LocalStep test_local_step(const std::vector<double>& before, const std::vector<double>& after,
                          double direction);

}  // namespace graphshift
