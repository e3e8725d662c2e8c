#include "detect/contrasts.hpp"

#include "core/require.hpp"

namespace graphshift {
namespace {

constexpr Index kSplitsPerWindow = 5;
constexpr Index kFeatureTile = 256;
constexpr double kMostFeatureCells = 2e7;

using Lanes = Eigen::Array<float, FeatureFamily::kLanes, 1>;

/// Running sums over the bins of one tile of features.
struct Cumulative {
  FeatureMatrix sums;

  void fill(const FeatureMatrix& source, const Indices& order, Index first, Index width) {
    sums.resize(count(order) + 1, width);
    sums.row(0).setZero();
    for (Index b = 0; b < count(order); ++b) {
      const float *before = &sums(b, 0), *bin = &source(order[b], first);
      float* next = &sums(b + 1, 0);
#pragma omp simd
      for (Index j = 0; j < width; ++j) next[j] = before[j] + bin[j];
    }
  }

  Lanes between(Index from, Index to, Index j) const {
    return Lanes::Map(&sums(to, j)) - Lanes::Map(&sums(from, j));
  }
};

}  // namespace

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

Matrix compare(const FeatureFamily& family, const Indices& order, const std::vector<Contrast>& contrasts) {
  const bool uniform = family.counts.cols() == 1;
  Matrix result = Matrix::Zero(count(contrasts), 3);
  Cumulative values, rows;
  if (uniform) rows.fill(family.counts, order, 0, 1);
  for (Index first = 0; first < family.sums.cols(); first += kFeatureTile) {
    const Index width = std::min(kFeatureTile, family.sums.cols() - first);
    values.fill(family.sums, order, first, width);
    if (!uniform) rows.fill(family.counts, order, first, width);
    for (Index c = 0; c < count(contrasts); ++c) {
      const auto [from, split, to, scale] = contrasts[c];
      Lanes total = Lanes::Zero(), active = total, peak = total;
      if (uniform) {
        const float left = rows.sums(split, 0) - rows.sums(from, 0),
                    right = rows.sums(to, 0) - rows.sums(split, 0);
        if (std::min(left, right) < 2) continue;
        const float unit = 1 / std::sqrt(left * right * (left + right)), a = right * unit, b = left * unit;
        active[0] = static_cast<float>(std::min(width, family.features - first));
        for (Index j = 0; j < width; j += FeatureFamily::kLanes) {
          const Lanes square =
              (values.between(from, split, j) * a - values.between(split, to, j) * b).square();
          total += square;
          peak = peak.max(square);
        }
      }
      for (Index j = 0; j < width && !uniform; j += FeatureFamily::kLanes) {
        const Lanes left = rows.between(from, split, j), right = rows.between(split, to, j),
                    fewer = left.min(right);
        const Lanes difference = values.between(from, split, j) * right - values.between(split, to, j) * left;
        const Lanes square = difference.square() / (left * right * (left + right) + 1e-20f);
        const Lanes counted = (fewer - 1).max(0).min(1);
        total += counted * square;
        active += counted;
        // A z-score from a handful of rows has long tails, which would set the largest.
        peak = peak.max(square * (fewer * (1.0f / 12)).min(1));
      }
      result(c, 0) += total.sum();
      result(c, 1) += active.sum();
      result(c, 2) = std::max<double>(result(c, 2), peak.maxCoeff());
    }
  }
  return result;
}

}  // namespace graphshift
