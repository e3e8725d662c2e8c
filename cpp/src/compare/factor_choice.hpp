// How many hidden factors the segments have.
#pragma once

#include <optional>

#include "compare/neighbours.hpp"

namespace graphshift {

struct FactorChoice {
  Index factors = 0;
  bool stands_out = false;  ///< Whether the segments show a factor, even if none may be fitted.
};

/// Gives every segment the same number of factors, so that their edges can be compared, and fits those
/// roughly. Unless that number is `given`, factors are tried where some eigenvalues stand apart from the
/// rest, and kept if they better the Bayesian information criterion of the graph alone.
FactorChoice choose_factors(std::vector<SegmentGraph>& graphs, std::optional<Index> given, Runtime& runtime);

}  // namespace graphshift
