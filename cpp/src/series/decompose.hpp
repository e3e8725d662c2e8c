// To judge one kind of change the others are taken out first. So the steps of the level are found and
// removed, then those of the scale, then those of each column's memory. What is left shows the graph.
#pragma once

#include "series/cleaning.hpp"
#include "series/float_rows.hpp"

namespace graphshift {

/// The caller's search for the steps of each part. One may be asked twice, and its last answer holds.
struct StepFinders {
  /// Is given the levels, and perhaps the same without their seasons.
  std::function<Indices(const Levels&, const std::optional<Levels>&)> level;
  /// Is given the errors of prediction. If it is empty, only the level is taken apart.
  std::function<Indices(const FloatColumns&)> scale{};
  /// Is given the shocks.
  std::function<Indices(const SharedRows&)> memory{};
};

struct Decomposition {
  Indices level_steps, scale_steps, memory_steps;
  std::vector<char> seasonal;  ///< For each column.
  Indices orders;              ///< Of each column's longest autoregression.
  SharedRows shocks;
};

/// Without `memory`, the rows are taken to be independent.
Decomposition decompose(const Cleaning& cleaning, bool memory, const StepFinders& find);

}  // namespace graphshift
