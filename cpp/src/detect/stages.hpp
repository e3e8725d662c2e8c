// To judge one kind of change the others are taken out first. So the steps of the level are found and
// removed, then those of the scale, then those of each column's memory. What is left shows the graph.
#pragma once

#include "evidence/family.hpp"
#include "series/cleaning.hpp"

namespace graphshift {

struct CleanedSeries {
  std::vector<Family> families;  ///< Of the kinds asked for.
  Indices level_steps;
};

/// The shortest segment where the caller gave none.
Index default_min_size(Index rows, Index wanted_changes);

/// The columns of `cleaning` are those of `assumptions.recordings` recordings, side by side.
CleanedSeries clean_in_stages(const Cleaning& cleaning, Kinds kinds, const Assumptions& assumptions,
                              Runtime& runtime);

/// The first stage alone, for one recording of that many rows.
Indices find_level_steps(const Cleaning& cleaning, Index rows, bool independent_rows, Runtime& runtime);

}  // namespace graphshift
