#include "detect/description.hpp"

#include <map>

#include "core/indices.hpp"
#include "covariance/column_moments.hpp"
#include "series/smoothing.hpp"
#include "series/stretch_models.hpp"

namespace graphshift {
namespace {

/// A side's standard deviation counts as no less than this share of the other's, so that a sensor that sticks
/// has a large effect and not an infinite one.
constexpr double kLeastSpreadRatio = 1e-3;
/// Of the series' standard deviation, for the same reason.
constexpr double kLeastSpread = 1e-6;

struct Spread {
  Vector mean, variance, seen;
};

Spread spread_of(const MatrixView& rows, Runtime& runtime) {
  Spread spread{column_means(rows, runtime), Vector::Zero(rows.cols()), Vector::Zero(rows.cols())};
  for (Index t = 0; t < rows.rows(); ++t) {
    for (Index j = 0; j < rows.cols(); ++j) {
      if (std::isnan(rows(t, j))) continue;
      spread.variance[j] += std::pow(rows(t, j) - spread.mean[j], 2);
      ++spread.seen[j];
    }
  }
  spread.variance.array() /= (spread.seen.array() - 1).max(1);
  return spread;
}

/// The squared distance between two normal laws in Fisher's metric, along the means or the variances.
double squared_distance(const Spread& a, const Spread& b, Kind kind) {
  double sum = 0;
  for (Index j = 0; j < a.mean.size(); ++j) {
    if (std::min(a.seen[j], b.seen[j]) < 2) continue;
    const double larger = std::max({a.variance[j], b.variance[j], kLeastSpread * kLeastSpread});
    const double smaller =
        std::max(std::min(a.variance[j], b.variance[j]), larger * kLeastSpreadRatio * kLeastSpreadRatio);
    if (kind == Kind::mean) sum += 2 * std::pow(b.mean[j] - a.mean[j], 2) / (larger + smaller);
    if (kind == Kind::variance && larger > kLeastSpread * kLeastSpread)
      sum += std::pow(std::log(larger / smaller), 2) / 2;
  }
  return sum;
}

}  // namespace

std::vector<ChangePoint> describe_cuts(const SearchResult& found, const Evidence& evidence,
                                       const Matrix& values, double false_alarm_rate) {
  const std::vector<Cut>& cuts = found.cuts;
  if (cuts.empty()) return {};
  const Indices bounds = bounds_of(found.rows(), values.rows());
  std::vector<Spread> spreads;
  for (Index k = 0; k + 1 < count(bounds); ++k)
    spreads.push_back(spread_of(values.middleRows(bounds[k], bounds[k + 1] - bounds[k]), evidence.runtime()));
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
      double& distance = distances[family.kind];
      distance = std::max(distance,
                          family.kind == Kind::mean || family.kind == Kind::variance
                              ? squared_distance(spreads[k], spreads[k + 1], family.kind)
                              : Contrast(family).squared_distance({bounds[k], bounds[k + 1], bounds[k + 2]}));
    }
    double total = 0;
    for (const auto& entry : distances) total += entry.second;
    change.effect = std::sqrt(total);
    changes.push_back(change);
  }
  return changes;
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

void refit(const WorkingSeries& series, std::optional<Index> order, Runtime& runtime, Regimes& regimes) {
  Indices rows;
  for (const ChangePoint& change : regimes.changes) rows.push_back(change.row);
  StretchModels models = fit_stretches(series, rows, order, runtime);
  regimes.segments = std::move(models.segments);
  regimes.order = models.order;
  regimes.lag_coefficients = std::move(models.lag_coefficients);
}

}  // namespace graphshift
