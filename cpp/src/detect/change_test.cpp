#include "detect/change_test.hpp"

#include "core/random.hpp"
#include "core/require.hpp"
#include "detect/contrasts.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

constexpr Index kFirstShuffles = 40;
constexpr double kMostShuffleFlops = 1.3e9;  // Past this, the fitted tail stands in for the last batch.

/// The largest statistic of each family, kind and scale, and the contrast at which it lies.
struct Peaks {
  Vector values;
  Indices places;
  double narrow_total = 0;  ///< Of the statistics for many small differences, at the two narrowest scales.
};

Peaks find_peaks(const std::vector<FeatureFamily>& families, const Indices& order,
                 const Contrasts& contrasts) {
  const Index scales = contrasts.scales.back() + 1, size = 2 * scales * count(families);
  Peaks peaks{Vector::Constant(size, -10), Indices(size)};
  for (Index f = 0; f < count(families); ++f) {
    const FeatureFamily& family = families[f];
    const auto scores = kernels::compare_windows(kernels::view(family.sums), kernels::view(family.counts),
                                                 family.features, order, contrasts.bins);
    for (Index c = 0; c < count(scores); ++c) {
      const auto [total, active, peak] = scores[c];
      if (active == 0) continue;
      // The roots of chi-squares, which are close to normal whatever their degrees of freedom.
      const double statistics[] = {std::sqrt(total) - std::sqrt(active), std::sqrt(peak)};
      if (contrasts.scales[c] < 2) peaks.narrow_total += statistics[0];
      for (Index kind = 0; kind < 2; ++kind) {
        const Index slot = (2 * f + kind) * scales + contrasts.scales[c];
        if (!(statistics[kind] > peaks.values[slot])) continue;
        peaks.values[slot] = statistics[kind];
        peaks.places[slot] = c;
      }
    }
  }
  return peaks;
}

struct Verdict {
  double p_value, evidence;
  Index slot, exceeded;
};

/// Puts the peaks on one scale, by their mean and spread over the shuffles, and judges the largest.
Verdict judge(const Vector& observed, const Matrix& shuffled) {
  const double n = static_cast<double>(shuffled.rows());
  const Vector mean = linalg::column_totals(shuffled) / n;
  const Matrix centred = shuffled.rowwise() - mean.transpose();
  const Vector spread = (linalg::column_totals(centred.cwiseAbs2()) / (n - 1)).cwiseSqrt().cwiseMax(0.05);
  Verdict verdict{};
  const double largest = (observed - mean).cwiseQuotient(spread).maxCoeff(&verdict.slot);
  // Each shuffle is scaled as if it had been left out, as the observed order was.
  Vector others(shuffled.rows());
  for (Index i = 0; i < others.size(); ++i) {
    const double z = centred.row(i).transpose().cwiseQuotient(spread).maxCoeff();
    others[i] = z * n / (n - 1) * std::sqrt((n - 2) / std::max(n - 1 - z * z * n / (n - 1), 1.0));
  }
  verdict.exceeded = (others.array() >= largest).count();
  const double center = linalg::total(others) / n;
  const double deviation = std::max((others.array() - center).matrix().norm() / std::sqrt(n - 1), 0.1);
  verdict.evidence = (largest - center) / deviation;
  constexpr double kGumbelRate = 1.2825498301618641, kEulerGamma = 0.5772156649015329;
  const double tail = -std::expm1(-std::exp(-kGumbelRate * verdict.evidence - kEulerGamma));
  const double counted = (verdict.exceeded + 1) / (n + 1);
  verdict.p_value = verdict.exceeded >= 5 ? counted : std::clamp(tail, verdict.exceeded / (2 * n), counted);
  return verdict;
}

}  // namespace

ChangeTest test_for_change(Interval rows, double level, const DetectContext& context) {
  if (rows.size() < 2 * context.min_size) return {};
  const Indices bins = make_bins(rows.size(), context.values.cols(), context.min_size);
  const std::vector<FeatureFamily> families = change_features(context.innovations(rows), bins, context);
  const Contrasts contrasts = make_contrasts(bins, context.min_size);
  const Indices in_order = index_range(0, count(bins) - 1);
  const Peaks observed = find_peaks(families, in_order, contrasts);
  double flops = 0;
  for (const FeatureFamily& family : families) flops += 20.0 * family.sums.size();

  Matrix shuffled(0, observed.values.size());
  Vector narrow_totals;
  Verdict verdict{};
  for (const Index shuffles : {kFirstShuffles, 4 * kFirstShuffles, 12 * kFirstShuffles}) {
    const Index done = shuffled.rows();
    if (done * flops > kMostShuffleFlops && done > kFirstShuffles) break;
    shuffled.conservativeResize(shuffles, Eigen::NoChange);
    narrow_totals.conservativeResize(shuffles);
    context.runtime.parallel_for(shuffles - done, flops * (shuffles - done), [&](Index i) {
      Indices order = in_order;
      Random(context.options.seed, done + i).shuffle(order);
      const Peaks peaks = find_peaks(families, order, contrasts);
      shuffled.row(done + i) = peaks.values;
      narrow_totals[done + i] = peaks.narrow_total;
    });
    verdict = judge(observed.values, shuffled);
    const double expected = level * shuffles;
    if (verdict.exceeded > expected + 2.5 * std::sqrt(expected) + 1 ||
        verdict.p_value < level / (done == 0 ? 300 : 10))
      break;
  }
  const kernels::Windows& best = contrasts.bins[observed.places[verdict.slot]];
  const Index split = std::clamp(bins[best.split], context.min_size, rows.size() - context.min_size);
  const double usual = linalg::total(narrow_totals) / narrow_totals.size();
  const double spread =
      (narrow_totals.array() - usual).matrix().norm() / std::sqrt(narrow_totals.size() - 1.0);
  return {verdict.p_value,
          verdict.evidence,
          spread > 0 ? (observed.narrow_total - usual) / spread : 0,
          rows.start + split,
          {rows.start + bins[best.first], rows.start + bins[best.last]}};
}

}  // namespace graphshift
