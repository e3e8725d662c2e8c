#include "evidence/location.hpp"

#include "core/indices.hpp"

namespace graphshift {
namespace {

/// A family that chance explains would add only noise. Its weight fades over this range of its surprise in
/// place.
constexpr double kFadingSurprise = 4;
/// Splits whose log-likelihood is this far below the best have no weight worth keeping.
constexpr double kNegligibleDrop = 10;
/// A change is reported because noise favoured it, so its likelihood is too sharp. The interval is that of
/// the likelihood to this power, with this share in each tail, which covers 95% for changes at the threshold.
constexpr double kIntervalPower = 0.7, kIntervalTail = 0.02;
/// Splits tried at once. Fewer for many features, where a change is sharp and each split is dear.
constexpr Index kFewestSplits = 32, kMostSplits = 160, kSplitBudget = 50000;
/// Below this surprise chance may have favoured too narrow a window, which is then widened by this factor.
constexpr double kWeakSurprise = 10;
constexpr Index kWidening = 2;
/// A unit of a partition's gain counts as this much log-likelihood.
constexpr double kGuideWeight = 2;

/// The position at which the running sum of exp(power * log_weights) passes `share` of the whole.
Index quantile_of(const Vector& log_weights, double power, double share) {
  const double best = log_weights.maxCoeff();
  std::vector<double> sums;
  for (const double value : log_weights)
    sums.push_back((sums.empty() ? 0 : sums.back()) + std::exp(power * (value - best)));
  return std::lower_bound(sums.begin(), sums.end(), share * sums.back()) - sums.begin();
}

/// How many times too sharp a log-likelihood is, as dependent rows make it. A true one is a random walk whose
/// steps have a variance of twice their fall from the peak.
double dispersion_of(const Vector& profile) {
  // Far from the peak the fall flattens, and a walk needs some steps to show its variance.
  constexpr double kLeastHeight = 0.3;
  constexpr double kMargin = 1.5;         // Spliced recordings need it for their intervals to hold.
  constexpr double kMostDispersion = 20;  // More is the bend of a tall step.
  constexpr Index kFewestSteps = 8;
  Index peak = 0;
  const double top = profile.maxCoeff(&peak);
  double dispersion = 1;
  for (Index h = 1; kFewestSteps * h < profile.size(); h *= 2) {
    double squares = 0, falls = 0;
    for (Index i = h; i + 2 * h < profile.size(); ++i) {
      if ((i - h < peak && peak < i + 2 * h) || profile[i] < kLeastHeight * top) continue;
      // A third difference holds six times the variance of a step, and little of the profile's own bend.
      squares += std::pow(profile[i + 2 * h] - 3 * profile[i + h] + 3 * profile[i] - profile[i - h], 2);
      falls += (i < peak ? 1 : -1) * (profile[i + h] - profile[i]);
    }
    if (falls > 0) dispersion = std::max(dispersion, kMargin * squares / (12 * falls));
  }
  return std::min(dispersion, kMostDispersion);
}

}  // namespace

Place locate(const Evidence& evidence, const Verdict& verdict, Interval rows, const Partition* guide) {
  const Finding& best = verdict.overall;
  const auto widened = [&](Window window) {
    const Index factor = best.surprise < kWeakSurprise ? kWidening : 1;
    return Interval{std::max(rows.start, window.split - factor * (window.split - window.first)),
                    std::min(rows.stop, window.split + factor * (window.last - window.split))};
  };
  const Interval span = widened(best.window);
  std::vector<Finding> used{best};
  std::vector<double> weights{1};
  Index features = evidence.families()[best.family]->features.layout().size;
  for (const Finding& finding : verdict.by_family) {
    const double weight = std::min(0.5 + evidence.surprise_in_place(finding) / kFadingSurprise, 1.0);
    if (finding.family == best.family || !(weight > 0)) continue;
    used.push_back(finding);
    weights.push_back(weight);
    features += evidence.families()[finding.family]->features.layout().size;
  }
  // Among the families of a kind that show a change plainly, that of least reach places it, to within its
  // reach.
  Index blur = 0;
  for (const Finding& finding : used) {
    const Family& family = *evidence.families()[finding.family];
    for (Index i = 0; i < count(used) && finding.surprise > kWeakSurprise; ++i) {
      const Family& other = *evidence.families()[used[i].family];
      if (other.kind == family.kind && other.reach > family.reach) weights[i] = 0, blur = family.reach;
      if (other.auxiliary && !family.auxiliary)
        weights[i] = 0;  // A change of another kind leaks into it early.
    }
  }
  Kinds kinds;
  for (Index i = 0; i < count(used); ++i) {
    const Kind kind = evidence.families()[used[i].family]->kind;
    if (kind != Kind::graph && (i == 0 || evidence.surprise_in_place(used[i]) > -std::log(kUsualRate)))
      kinds.add(kind);
  }
  double dispersion = 0;
  Index bin = 1;
  for (const Finding& finding : used)
    bin = std::max(bin, evidence.families()[finding.family]->features.layout().bin);
  const Index most = std::clamp(kSplitBudget / features, kFewestSplits, kMostSplits);
  // The likelihood is jagged, so a last pass row by row is worth twice the splits.
  const auto step_across = [most](Index length) { return length <= 2 * most ? 1 : length / most + 1; };
  constexpr Index kLeastSide = 2;
  Index first = span.start + kLeastSide, last = span.stop - kLeastSide;
  if (first > last) return {best.window.split, rows.start + 1, rows.stop - 1};
  for (;;) {
    Index step = step_across(last - first);
    // Splits on multiples of the bin need no rows added.
    if (2 * step > bin && step > 1 && last - first >= 2 * bin)
      step = round_up(step, bin), first = round_up(first, bin);
    const Index splits = (last - first) / step + 1;
    Matrix terms(count(used), splits);
    evidence.runtime().parallel_for(count(used), 20.0 * features * splits, [&](Index i) {
      Contrast contrast(*evidence.families()[used[i].family]);
      const Interval own = widened(used[i].window);
      for (Index s = 0; s < splits; ++s) {
        evidence.runtime().poll();
        terms(i, s) = contrast.log_likelihood(
            {std::min(own.start, span.start), first + s * step, std::max(own.stop, span.stop)},
            used[i].window.width());
      }
    });
    Vector profile = Vector::Zero(splits);
    for (Index i = 0; i < terms.rows(); ++i) profile += weights[i] * terms.row(i);
    if (guide && !kinds.empty()) {
      profile += kGuideWeight * guide->profile(rows, first, step, splits, kinds);
      if (dispersion == 0) dispersion = dispersion_of(profile);
      profile /= dispersion;
    }
    const double cutoff = profile.maxCoeff() - kNegligibleDrop;
    Index low = 0, high = splits - 1;
    while (profile[low] < cutoff) ++low;
    while (profile[high] < cutoff) --high;
    const Index next_first = std::max(span.start + kLeastSide, first + (low - 1) * step),
                next_last = std::min(last, first + (high + 1) * step);
    if (2 * step_across(next_last - next_first) <= step) {
      first = next_first, last = next_last;
      continue;
    }
    const auto row = [&](double power, double share) {
      return first + step * quantile_of(profile, power, share);
    };
    return {row(1, 0.5), std::max(row(kIntervalPower, kIntervalTail) - step + 1 - blur, rows.start + 1),
            std::min(row(kIntervalPower, 1 - kIntervalTail) + step - 1 + blur, rows.stop - 1)};
  }
}

}  // namespace graphshift
