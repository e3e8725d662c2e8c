// Changes of dependence that are spread over many pairs, so that no single edge shows them.
#pragma once

#include "compare/edge_estimates.hpp"
#include "compare/permuted_rows.hpp"

namespace graphshift {

/// Of the graph's error rate: for the edges' mean size, and for all that concerns factors.
inline constexpr double kStrengthShare = 0.1, kFactorShare = 0.4;

/// The squared score of a plain edge. Noise seldom gives as much to one pair of so many variables.
inline double least_edge_square(Index variables) { return 2 * std::log(variables * (variables - 1.0)); }

/// The mean size of the edges that the two sides show together. The edges that are `listed` one by one do not
/// count as evidence for it. Empty if too few others are left. Independent rows come with their `permuted`
/// test.
std::vector<FurtherTest> test_strength(const EdgeEstimates& estimates, Index change,
                                       const Discoveries& listed, PermutedRows* permuted);

/// The mean correlation, the strength of each further factor, and each variable's correlation with each
/// factor. The factors are the principal components of both sides together, which say nothing of a
/// difference. A variable counts only as far as it moves otherwise than the rest. With no `factors`, the
/// edges speak for single variables, and only the mean correlation is tested.
std::vector<FurtherTest> test_factors(const FloatColumns& shocks, Interval before, Interval after,
                                      Index factors, bool independent_rows);

}  // namespace graphshift
