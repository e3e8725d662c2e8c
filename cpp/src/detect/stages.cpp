#include "detect/stages.hpp"

#include "core/indices.hpp"
#include "detect/steps.hpp"
#include "evidence/families.hpp"
#include "evidence/pooling.hpp"

namespace graphshift {
namespace {

/// A step in level that is taken out in vain costs a few rows. A false step in scale or memory has its two
/// sides cleaned differently, which can look like a change of the graph, while a faint true one leaks
/// nothing.
constexpr double kCleaningStepRate = 0.001;
constexpr Index kStages = 4;

}  // namespace

Stages clean_in_stages(const Cleaning& cleaning, Kinds kinds, const Assumptions& assumptions,
                       Runtime& runtime) {
  const bool memory = !assumptions.independent_rows;
  const Index recordings = assumptions.recordings, p = count(cleaning.repeats()) / recordings;
  std::array<std::vector<Family>, kEveryKind.size()> by_kind;
  const auto of = [&](Kind kind) -> std::vector<Family>& { return by_kind[static_cast<int>(kind)]; };
  const auto comovement = recordings == 1 ? Comovement::of(cleaning.values()) : nullptr;
  const auto add = [&](Family family) {
    family.comovement = comovement;
    std::vector<Family>& families = of(family.kind);
    add_with_pooled(std::move(family), recordings, p, runtime, families);
  };
  const auto begin = [&](Kind kind) {
    runtime.report({"cleaning", static_cast<Index>(kind), kStages});
    of(kind).clear();
  };
  const auto steps_of = [&](Kind kind) {
    const Runtime::Quiet quiet(runtime);
    const Indices steps =
        find_steps(Evidence(of(kind), runtime), assumptions,
                   kind == Kind::variance || kind == Kind::memory ? kCleaningStepRate : kUsualRate);
    for (Family& family : of(kind)) family.steps = steps;
    return steps;
  };

  StepFinders find{[&](const Levels& levels, const std::optional<Levels>& out_of_season) {
    begin(Kind::mean);
    add(level_family(cleaning, levels, runtime));
    if (out_of_season) add(level_family(cleaning, *out_of_season, runtime));
    return steps_of(Kind::mean);
  }};
  if (!kinds.empty() && kinds != Kind::mean) {
    find.scale = [&](const FloatColumns& errors) {
      if (!kinds.has(Kind::mean)) of(Kind::mean).clear();
      begin(Kind::variance);
      add(size_family(cleaning, errors, runtime));
      return steps_of(Kind::variance);
    };
    find.memory = [&](const SharedRows& shocks) {
      begin(Kind::memory);
      for (Family& family : own_lag_families(shocks, runtime)) add(std::move(family));
      return steps_of(Kind::memory);
    };
  }
  Stages stages{decompose(cleaning, memory, find), {}};
  const Decomposition& parts = stages.parts;

  // Brief regimes do not show as steps of memory, and one fit spans them all.
  if (memory && kinds.has(Kind::variance) && kinds.has(Kind::memory)) {
    for (Family& family : of(Kind::variance))
      family.reach = *std::max_element(parts.orders.begin(), parts.orders.end());
    Family quick = size_family(cleaning, cleaning.second_differences(parts.level_steps), runtime);
    quick.follows_memory = true, quick.reach = 1;
    add(std::move(quick));
    for (Family& family : of(Kind::variance)) family.steps = parts.scale_steps;
  }
  for (const Kind kind : kEveryKind) {
    if (kinds.has(kind)) std::move(of(kind).begin(), of(kind).end(), std::back_inserter(stages.families));
    of(kind).clear();
  }
  if (!parts.shocks) return stages;
  begin(Kind::graph);
  Kinds pairs;
  if (kinds.has(Kind::graph)) pairs.add(Kind::graph);
  if (kinds.has(Kind::memory) && memory) pairs.add(Kind::memory);
  for (Family& family : pair_families(parts.shocks, recordings, parts.memory_steps, pairs, runtime))
    (family.wanders() ? of(Kind::graph) : stages.families).push_back(std::move(family));
  if (!of(Kind::graph).empty()) steps_of(Kind::graph);
  std::move(of(Kind::graph).begin(), of(Kind::graph).end(), std::back_inserter(stages.families));
  return stages;
}

Indices find_level_steps(const Cleaning& cleaning, Index rows, bool independent_rows, Runtime& runtime) {
  const Runtime::Quiet quiet(runtime);
  return clean_in_stages(cleaning, {}, {default_min_size(rows, 0), independent_rows}, runtime)
      .parts.level_steps;
}

}  // namespace graphshift
