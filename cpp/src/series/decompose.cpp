#include "series/decompose.hpp"

#include "core/indices.hpp"

namespace graphshift {
namespace {

void take_out_level(const Cleaning& cleaning, bool memory, const StepFinders& find, Decomposition& parts) {
  constexpr Index kFewestSeasonSteps = 6;  // Two steps a cycle, over three cycles.
  const Levels levels = cleaning.levels();
  std::optional<Levels> others = memory ? cleaning.levels_out_of_season() : std::nullopt;
  parts.level_steps = find.level(levels, others);
  // Nearly regular steps pass for a season, from which each early or late one would then seem to depart.
  if (others && count(parts.level_steps) >= kFewestSeasonSteps && !cleaning.has_season(parts.level_steps)) {
    others.reset();
    parts.level_steps = find.level(levels, others);
  }
  for (Index j = 0; j < levels.values.cols(); ++j)
    parts.seasonal.push_back(others && !others->values.col(j).array().isNaN().all());
}

}  // namespace

Decomposition decompose(const Cleaning& cleaning, bool memory, const StepFinders& find) {
  Decomposition parts;
  take_out_level(cleaning, memory, find, parts);
  if (!find.scale) return parts;
  const auto take_out_memory_and_scale = [&] {
    const FloatColumns errors = cleaning.errors(parts.level_steps, parts.memory_steps, memory, &parts.orders);
    parts.scale_steps = find.scale(errors);
    parts.shocks = by_rows(cleaning.shocks(errors, parts.scale_steps));
  };
  take_out_memory_and_scale();
  if (memory) parts.memory_steps = find.memory(parts.shocks);
  if (!parts.memory_steps.empty()) take_out_memory_and_scale();
  return parts;
}

}  // namespace graphshift
