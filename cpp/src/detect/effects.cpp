#include "detect/effects.hpp"

#include <numeric>

#include "compare/moment_effects.hpp"

namespace graphshift {

bool Effects::counts(const Finding& finding, const Cut& cut) const {
  const auto passes = [&](const Finding& each) {
    return evidence_.surprise_in_place(each) >= -std::log(kUsualRate);
  };
  const auto shows_memory = [&](const Finding& each) {
    return evidence_.families()[each.family]->kind == Kind::memory && passes(each);
  };
  const std::vector<Finding>& all = cut.verdict.by_family;
  if (finding.family == cut.verdict.overall.family) return true;
  return passes(finding) && !(evidence_.families()[finding.family]->follows_memory &&
                              std::any_of(all.begin(), all.end(), shows_memory));
}

Kinds Effects::kinds(const Cut& cut) const {
  Kinds found;
  for (const Finding& finding : cut.verdict.by_family) {
    if (counts(finding, cut)) found.add(evidence_.families()[finding.family]->kind);
  }
  return found;
}

double Effects::scatter(Window sides) const {
  return sides.width() / 2 * moment_effects(values_, sides).shift;
}

double Effects::size(const Cut& cut, Window sides) const {
  ByKind squares{};  // The largest that a family of each kind sees.
  const Kinds found = kinds(cut);
  const MomentEffects moments =
      found.has(Kind::mean) || found.has(Kind::variance) ? moment_effects(values_, sides) : MomentEffects{};
  for (const Finding& finding : cut.verdict.by_family) {
    if (!counts(finding, cut)) continue;
    const Family& family = *evidence_.families()[finding.family];
    double& square = squares[static_cast<int>(family.kind)];
    square = std::max(square, family.kind == Kind::mean       ? moments.mean
                              : family.kind == Kind::variance ? moments.variance
                                                              : Contrast(family).squared_distance(sides));
  }
  return std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0) / recordings_);
}

}  // namespace graphshift
