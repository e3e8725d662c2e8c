#include "detect/curve.hpp"

#include "core/indices.hpp"

namespace graphshift {

Vector evidence_curve(const std::vector<ChangePoint>& changes, const Evidence& evidence, Index rows) {
  Vector curve = Vector::Zero(rows);
  Indices cuts;
  for (const ChangePoint& change : changes) cuts.push_back(change.row);
  const Indices bounds = bounds_of(cuts, rows);
  const Index last = std::max<Index>(count(cuts) - 1, 0);
  for (Index k = 0; k <= last && !evidence.families().empty(); ++k) {
    const Interval sides{bounds[k], cuts.empty() ? rows : bounds[k + 2]};
    const Interval shown{k == 0 ? 0 : (bounds[k] + bounds[k + 1]) / 2,
                         k == last ? rows : (bounds[k + 1] + bounds[k + 2]) / 2};
    const double ceiling = cuts.empty() ? kInfinity : changes[k].evidence;
    // The findings of one width come together, by ascending split. Lines join them.
    const std::vector<Finding> findings = evidence.scan(sides, -kInfinity, nullptr, shown);
    for (Index i = 1; i < count(findings); ++i) {
      const Index from = findings[i - 1].window.split, to = findings[i].window.split;
      const double start = evidence.null().deviations(findings[i - 1].surprise),
                   end = evidence.null().deviations(findings[i].surprise);
      if (std::max(start, end) == 0) continue;
      for (Index t = std::max(from, shown.start); t < std::min(to, shown.stop); ++t)
        curve[t] = std::max(curve[t], std::min(start + (end - start) * (t - from) / (to - from), ceiling));
    }
  }
  for (const ChangePoint& change : changes) curve[change.row] = change.evidence;
  return curve;
}

}  // namespace graphshift
