#include "detect/stages.hpp"

#include "core/indices.hpp"
#include "detect/families.hpp"
#include "detect/search.hpp"

namespace graphshift {
namespace {

/// A step in level that is taken out in vain costs a few rows. A false step in scale or memory has its two
/// sides cleaned differently, which can look like a change of the graph, while a faint true one leaks
/// nothing.
constexpr double kLevelStepRate = 0.05, kOtherStepRate = 0.001;
constexpr Index kStages = 4;
/// Two steps a cycle, over three cycles.
constexpr Index kFewestSeasonSteps = 6;

}  // namespace

CleanedSeries clean_in_stages(const Cleaning& cleaning, Kinds kinds, const Assumptions& assumptions,
                              Runtime& runtime) {
  const bool memory = !assumptions.independent_rows;
  CleanedSeries cleaned;
  const auto steps_of = [&](std::vector<Family>& families, double rate) {
    const Runtime::Quiet quiet(runtime);
    const Indices steps = find_steps(Evidence(families, runtime), assumptions, rate);
    for (Family& family : families) family.steps = steps;
    return steps;
  };
  const auto keep = [&](std::vector<Family> families) {
    for (Family& family : families) {
      if (kinds.has(family.kind)) cleaned.families.push_back(std::move(family));
    }
  };

  runtime.report({"cleaning", 0, kStages});
  std::vector<Family> levels, sizes;
  levels.push_back(level_family(cleaning, cleaning.levels(), runtime));
  if (const auto others = memory ? cleaning.levels_out_of_season() : std::nullopt)
    levels.push_back(level_family(cleaning, *others, runtime));
  cleaned.level_steps = steps_of(levels, kLevelStepRate);
  // Nearly regular steps pass for a season, from which each early or late one would then seem to depart.
  if (count(levels) > 1 && count(cleaned.level_steps) >= kFewestSeasonSteps &&
      !cleaning.has_season(cleaned.level_steps)) {
    levels.pop_back();
    levels[0].steps.clear();
    cleaned.level_steps = steps_of(levels, kLevelStepRate);
  }
  keep(std::move(levels));
  if (kinds.empty() || kinds == Kind::mean) return cleaned;

  runtime.report({"cleaning", 1, kStages});
  const auto shocks_given = [&](const Indices& memory_steps) {
    const FloatColumns errors = cleaning.errors(cleaned.level_steps, memory_steps, memory);
    sizes.clear();
    sizes.push_back(size_family(cleaning, errors, runtime));
    return cleaning.shocks(errors, steps_of(sizes, kOtherStepRate));
  };
  FloatColumns shocks = shocks_given({});

  runtime.report({"cleaning", 2, kStages});
  Indices memory_steps;
  if (memory) {
    std::vector<Family> lags = own_lag_families(shocks, runtime);
    memory_steps = steps_of(lags, kOtherStepRate);
    keep(std::move(lags));
    if (!memory_steps.empty()) shocks = shocks_given(memory_steps);
  }
  // Regimes as short as a caller may expect do not show as steps of memory, and one fit spans them all.
  if (memory && assumptions.given && kinds.has(Kind::variance)) {
    sizes.push_back(size_family(cleaning, cleaning.wiggles(cleaned.level_steps), runtime));
    sizes.back().steps = sizes.front().steps;
  }
  keep(std::move(sizes));

  runtime.report({"cleaning", 3, kStages});
  Kinds pairs;
  if (kinds.has(Kind::graph)) pairs.add(Kind::graph);
  if (kinds.has(Kind::memory) && memory) pairs.add(Kind::memory);
  keep(pair_families(shocks, memory_steps, pairs, runtime));
  return cleaned;
}

}  // namespace graphshift
