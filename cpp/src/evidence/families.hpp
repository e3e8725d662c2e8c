// The features of each kind of change.
#pragma once

#include "evidence/family.hpp"
#include "series/cleaning.hpp"
#include "series/float_rows.hpp"

namespace graphshift {

/// Each column, weighted by its local precision.
Family level_family(const Cleaning& cleaning, const Levels& levels, Runtime& runtime);

/// The size of each column's error.
Family size_family(const Cleaning& cleaning, const FloatColumns& errors, Runtime& runtime);

/// Squares or products of some combinations of the shocks. They show the graph, and wander with the errors of
/// cleaning.
Family combination_family(FloatColumns products, Runtime& runtime);

/// Each shock times the one before in its column, and, apart so as not to dilute those, times a few earlier
/// ones.
std::vector<Family> own_lag_families(const SharedRows& shocks, Runtime& runtime);

/// The products of two columns' shocks, in one row (Kind::graph) or in successive rows (Kind::memory).
///
/// Complete rows are whitened first, which makes the products the likelihood's scores, and shows a change
/// among strongly correlated columns. That would make their means depend on the pattern of gaps, so a series
/// with many gaps has a family of plain products too. Only columns of the same one of the `recordings` are
/// paired.
std::vector<Family> pair_families(const SharedRows& shocks, Index recordings, const Indices& memory_steps,
                                  Kinds kinds, Runtime& runtime);

}  // namespace graphshift
