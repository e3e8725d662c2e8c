#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// Minus the logarithm of the two-sided p-value for the sum of the `first` scores, over all their
/// permutations. NaN is left out. It comes from Skovgaard's saddlepoint formula, which draws nothing and
/// holds far into the tail.
double permutation_surprise(const Vector& scores, Index first);

}  // namespace graphshift
