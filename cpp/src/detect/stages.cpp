#include "detect/stages.hpp"

#include "core/indices.hpp"
#include "detect/search.hpp"
#include "evidence/families.hpp"
#include "evidence/pooling.hpp"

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

// A twentieth of the rows is about what a person can read. A graph needs the fewest rows below, and is well
// known from the most; beyond that the size grows only to keep the segments countable.
Index default_min_size(Index rows, Index wanted_changes) {
  constexpr Index kUsualSegments = 20, kFewestRows = 10, kMostRows = 100, kMostSegments = 1000;
  const Index usual =
      std::max(std::clamp(rows / kUsualSegments, kFewestRows, kMostRows), rows / kMostSegments);
  // Half the mean length leaves room for another change, wherever the earlier ones fell.
  return wanted_changes > 0 ? std::clamp<Index>(rows / 2 / (wanted_changes + 1), 2, usual) : usual;
}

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
  const Index recordings = assumptions.recordings, p = count(cleaning.repeats()) / recordings;
  const auto add = [&](Family family, std::vector<Family>& families) {
    add_with_pooled(std::move(family), recordings, p, runtime, families);
  };
  std::vector<Family> levels, sizes;
  add(level_family(cleaning, cleaning.levels(), runtime), levels);
  const Index plain_levels = count(levels);
  if (const auto others = memory ? cleaning.levels_out_of_season() : std::nullopt)
    add(level_family(cleaning, *others, runtime), levels);
  cleaned.level_steps = steps_of(levels, kLevelStepRate);
  // Nearly regular steps pass for a season, from which each early or late one would then seem to depart.
  if (count(levels) > plain_levels && count(cleaned.level_steps) >= kFewestSeasonSteps &&
      !cleaning.has_season(cleaned.level_steps)) {
    levels.erase(levels.begin() + plain_levels, levels.end());
    for (Family& family : levels) family.steps.clear();
    cleaned.level_steps = steps_of(levels, kLevelStepRate);
  }
  keep(std::move(levels));
  if (kinds.empty() || kinds == Kind::mean) return cleaned;

  runtime.report({"cleaning", 1, kStages});
  const auto shocks_given = [&](const Indices& memory_steps) {
    const FloatColumns errors = cleaning.errors(cleaned.level_steps, memory_steps, memory);
    sizes.clear();
    add(size_family(cleaning, errors, runtime), sizes);
    return by_rows(cleaning.shocks(errors, steps_of(sizes, kOtherStepRate)));
  };
  SharedRows shocks = shocks_given({});

  runtime.report({"cleaning", 2, kStages});
  Indices memory_steps;
  if (memory) {
    std::vector<Family> lags;
    for (Family& family : own_lag_families(shocks, runtime)) add(std::move(family), lags);
    memory_steps = steps_of(lags, kOtherStepRate);
    keep(std::move(lags));
    if (!memory_steps.empty()) shocks = shocks_given(memory_steps);
  }
  // Regimes as short as a caller may expect do not show as steps of memory, and one fit spans them all.
  if (memory && assumptions.given && kinds.has(Kind::variance)) {
    add(size_family(cleaning, cleaning.second_differences(cleaned.level_steps), runtime), sizes);
    for (Family& family : sizes) family.steps = sizes.front().steps;
  }
  keep(std::move(sizes));

  runtime.report({"cleaning", 3, kStages});
  Kinds pairs;
  if (kinds.has(Kind::graph)) pairs.add(Kind::graph);
  if (kinds.has(Kind::memory) && memory) pairs.add(Kind::memory);
  keep(pair_families(shocks, recordings, memory_steps, pairs, runtime));
  return cleaned;
}

Indices find_level_steps(const Cleaning& cleaning, Index rows, bool independent_rows, Runtime& runtime) {
  const Runtime::Quiet quiet(runtime);
  return clean_in_stages(cleaning, {}, {default_min_size(rows, 0), false, independent_rows}, runtime)
      .level_steps;
}

}  // namespace graphshift
