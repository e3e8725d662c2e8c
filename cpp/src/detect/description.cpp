#include "detect/description.hpp"

#include <map>

#include "compare/findings.hpp"
#include "core/indices.hpp"

namespace graphshift {

std::vector<ChangePoint> describe_cuts(const SearchResult& found, const Evidence& evidence, Index rows,
                                       double false_alarm_rate) {
  const std::vector<Cut>& cuts = found.cuts;
  const Indices bounds = bounds_of(found.rows(), rows);
  std::vector<ChangePoint> changes;
  for (Index k = 0; k < count(cuts); ++k) {
    const Cut& cut = cuts[k];
    const bool faint = std::binary_search(found.faint.begin(), found.faint.end(), cut.place.row);
    ChangePoint change{cut.place.row, faint ? false_alarm_rate : evidence.p_value(cut.surprise()),
                       evidence.deviations(cut.surprise()), std::min(cut.place.earliest, cut.place.row),
                       std::max(cut.place.latest, cut.place.row)};
    std::map<Kind, double> distances;  // The largest that a family of each kind sees.
    for (const Finding& finding : cut.verdict.by_family) {
      if (finding.family != cut.verdict.overall.family &&
          evidence.surprise_in_place(finding) < -std::log(false_alarm_rate))
        continue;
      const Family& family = *evidence.families()[finding.family];
      change.kinds.add(family.kind);
      if (family.kind == Kind::mean || family.kind == Kind::variance) continue;
      double& distance = distances[family.kind];
      distance =
          std::max(distance, Contrast(family).squared_distance({bounds[k], bounds[k + 1], bounds[k + 2]}));
    }
    double total = 0;
    for (const auto& entry : distances) total += entry.second;
    change.effect = std::sqrt(total);
    changes.push_back(change);
  }
  return changes;
}

void add_moments_to_effects(const WorkingSeries& series, Regimes& regimes) {
  for (Index k = 0; k < count(regimes.changes); ++k) {
    ChangePoint& change = regimes.changes[k];
    for (const Kind kind : {Kind::mean, Kind::variance}) {
      if (change.kinds.has(kind))
        change.effect =
            std::hypot(change.effect, std::sqrt(squared_distance(regimes.segments, series, k, kind)));
    }
  }
}

Vector evidence_curve(const SearchResult& found, const Evidence& evidence, Index rows) {
  const std::vector<Cut>& cuts = found.cuts;
  Vector curve = Vector::Zero(rows);
  const Indices bounds = bounds_of(found.rows(), rows);
  const Index last = std::max<Index>(count(cuts) - 1, 0);
  for (Index k = 0; k <= last && !evidence.families().empty(); ++k) {
    const Interval sides{bounds[k], cuts.empty() ? rows : bounds[k + 2]};
    const Interval shown{k == 0 ? 0 : (bounds[k] + bounds[k + 1]) / 2,
                         k == last ? rows : (bounds[k + 1] + bounds[k + 2]) / 2};
    const double ceiling = cuts.empty() ? kInfinity : evidence.deviations(cuts[k].surprise());
    // The findings of one width come together, by ascending split. Lines join them.
    const std::vector<Finding> findings = evidence.scan(sides, -kInfinity);
    for (Index i = 1; i < count(findings); ++i) {
      const Index from = findings[i - 1].window.split, to = findings[i].window.split;
      const double start = evidence.deviations(findings[i - 1].surprise),
                   end = evidence.deviations(findings[i].surprise);
      if (std::max(start, end) == 0) continue;
      for (Index t = std::max(from, shown.start); t < std::min(to, shown.stop); ++t)
        curve[t] = std::max(curve[t], std::min(start + (end - start) * (t - from) / (to - from), ceiling));
    }
  }
  for (const Cut& cut : cuts) curve[cut.place.row] = evidence.deviations(cut.surprise());
  return curve;
}

}  // namespace graphshift
