// The tests at one change, in the caller's columns and beside the fitted models.
#pragma once

#include "compare/discoveries.hpp"
#include "graphshift/compare/regimes.hpp"
#include "series/working_series.hpp"

namespace graphshift {

/// In the order of kEveryKind.
using DiscoveriesByKind = std::array<Discoveries, kEveryKind.size()>;

/// For each of `width` columns, of which the `kept` ones were tested.
std::vector<Involvement> involvements(const DiscoveriesByKind& found, const Indices& kept, Index width);

/// Of the change between segments `change` and `change` + 1 of `regimes`, whose models are fitted.
Explanation explanation_of(const DiscoveriesByKind& found, const WorkingSeries& series,
                           const Regimes& regimes, Index change);

/// Those that could be tested.
Kinds tested_kinds(const DiscoveriesByKind& found, Kinds among);

/// The surprise of a difference of any of the `kinds`.
double overall_surprise(const DiscoveriesByKind& found, Kinds kinds);

}  // namespace graphshift
