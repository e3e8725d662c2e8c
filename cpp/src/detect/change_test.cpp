#include "detect/change_test.hpp"

#include "core/random.hpp"
#include "core/require.hpp"
#include "detect/features.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

constexpr Index kSplitsPerWindow = 5;
constexpr Index kFeatureTile = 256;
constexpr double kMostFeatureCells = 2e7;

/// Bins [first, split) against [split, last).
struct Contrast {
  Index first, split, last, scale;
};

Indices make_bins(Index rows, Index variables, Index min_size) {
  constexpr Index kFewestBins = 64;
  const double features =
      variables * (variables / 2.0 + std::min(variables, DetectContext::kWidestCrossLags) + 3);
  const Index affordable = std::max<Index>(kFewestBins, std::lround(kMostFeatureCells / features));
  const Index wanted = std::max(kFewestBins, rows * kSplitsPerWindow / min_size);
  const Index size = std::min({rows, wanted, affordable});
  Indices bins;
  for (Index b = 0; b <= size; ++b) bins.push_back(b * rows / size);
  return bins;
}

std::vector<Contrast> make_contrasts(const Indices& bins, Index min_size) {
  const Index size = count(bins) - 1;
  const Index least =
      std::clamp<Index>(std::lround(static_cast<double>(min_size) * size / bins.back()), 1, size / 2);
  std::vector<Contrast> contrasts;
  for (Index width = least, scale = 0;; width *= 2, ++scale) {
    const bool whole = 3 * width > size;
    const Index step = std::max<Index>(1, whole ? size / 24 : width / kSplitsPerWindow),
                span = size - 2 * least;
    const Index gaps = (span + step - 1) / step;
    for (Index i = 0; i <= gaps; ++i) {
      const Index split = least + (gaps > 0 ? i * span / gaps : 0), reach = whole ? size : width;
      contrasts.push_back({std::max<Index>(split - reach, 0), split, std::min(split + reach, size), scale});
    }
    if (whole) return contrasts;
  }
}

/// For each contrast: the sum of squared z-scores, the number of features behind it, and the largest.
Matrix compare(const FeatureFamily& family, const Indices& order, const std::vector<Contrast>& contrasts) {
  const Index size = count(order), width = family.sums.cols(), tile = std::min(width, kFeatureTile);
  const bool uniform = family.counts.cols() == 1;
  Matrix result = Matrix::Zero(count(contrasts), 3);
  FeatureMatrix sums(size + 1, tile), counts(size + 1, uniform ? 1 : tile);
  const auto cumulate = [&](const FeatureMatrix& source, Index first, Index n, FeatureMatrix& out) {
    out.row(0).setZero();
    for (Index b = 0; b < size; ++b) {
      const float *before = &out(b, 0), *bin = &source(order[b], first);
      float* next = &out(b + 1, 0);
#pragma omp simd
      for (Index j = 0; j < n; ++j) next[j] = before[j] + bin[j];
    }
  };
  for (Index first = 0; first < width; first += tile) {
    const Index n = std::min(tile, width - first);
    cumulate(family.sums, first, n, sums);
    cumulate(family.counts, uniform ? 0 : first, uniform ? 1 : n, counts);
    for (Index c = 0; c < count(contrasts); ++c) {
      const auto [from, split, to, scale] = contrasts[c];
      const float *s0 = &sums(from, 0), *s1 = &sums(split, 0), *s2 = &sums(to, 0);
      const float *n0 = &counts(from, 0), *n1 = &counts(split, 0), *n2 = &counts(to, 0);
      float total = 0, active = 0, peak = 0;
      if (uniform) {
        const float left = *n1 - *n0, right = *n2 - *n1;
        if (std::min(left, right) < 2) continue;
        const float unit = 1 / std::sqrt(left * right * (left + right)), a = right * unit, b = left * unit;
        active = static_cast<float>(n);
#pragma omp simd reduction(+ : total) reduction(max : peak)
        for (Index j = 0; j < n; ++j) {
          const float z = (s1[j] - s0[j]) * a - (s2[j] - s1[j]) * b;
          total += z * z;
          peak = peak > z * z ? peak : z * z;
        }
      } else {
#pragma omp simd reduction(+ : total, active) reduction(max : peak)
        for (Index j = 0; j < n; ++j) {
          const float left = n1[j] - n0[j], right = n2[j] - n1[j], fewer = left < right ? left : right;
          const float difference = (s1[j] - s0[j]) * right - (s2[j] - s1[j]) * left;
          const float square = difference * difference / (left * right * (left + right) + 1e-20f);
          // A z-score from a handful of rows has long tails, which would set the largest.
          const float tempered = square * (fewer < 12 ? fewer * (1.0f / 12) : 1.0f);
          total += fewer >= 2 ? square : 0.0f;
          active += fewer >= 2 ? 1.0f : 0.0f;
          peak = peak > tempered ? peak : tempered;
        }
      }
      result(c, 0) += total;
      result(c, 1) += active;
      result(c, 2) = std::max<double>(result(c, 2), peak);
    }
  }
  return result;
}

/// The largest statistic of each family, kind and scale, and the contrast at which it lies.
struct Peaks {
  Vector values;
  Indices places;
  double narrow_total = 0;  ///< Of the statistics for many small differences, at the two narrowest scales.
};

Peaks find_peaks(const std::vector<FeatureFamily>& families, const Indices& order,
                 const std::vector<Contrast>& contrasts) {
  const Index scales = contrasts.back().scale + 1, size = 2 * scales * count(families);
  Peaks peaks{Vector::Constant(size, -10), Indices(size)};
  for (Index f = 0; f < count(families); ++f) {
    const Matrix compared = compare(families[f], order, contrasts);
    for (Index c = 0; c < count(contrasts); ++c) {
      const double active = compared(c, 1);
      if (active == 0) continue;
      // The roots of chi-squares, which are close to normal whatever their degrees of freedom.
      const double statistics[] = {std::sqrt(compared(c, 0)) - std::sqrt(active), std::sqrt(compared(c, 2))};
      if (contrasts[c].scale < 2) peaks.narrow_total += statistics[0];
      for (Index kind = 0; kind < 2; ++kind) {
        const Index slot = (2 * f + kind) * scales + contrasts[c].scale;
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
  const std::vector<Contrast> contrasts = make_contrasts(bins, context.min_size);
  const Indices in_order = index_range(0, count(bins) - 1);
  const Peaks observed = find_peaks(families, in_order, contrasts);
  double flops = 0;
  for (const FeatureFamily& family : families) flops += 20.0 * family.sums.size();

  Matrix shuffled(0, observed.values.size());
  Vector narrow_totals;
  Verdict verdict{};
  for (const Index shuffles : {40, 160, 480}) {
    const Index done = shuffled.rows();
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
  const Contrast& best = contrasts[observed.places[verdict.slot]];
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
