#include "detect/contrasts.hpp"

#include "core/require.hpp"

namespace graphshift {
namespace {

constexpr Index kSplitsPerWindow = 5;
constexpr double kMostFeatureCells = 2e7;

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

Contrasts make_contrasts(const Indices& bins, Index min_size) {
  const Index size = count(bins) - 1;
  const Index least =
      std::clamp<Index>(std::lround(static_cast<double>(min_size) * size / bins.back()), 1, size / 2);
  Contrasts contrasts;
  for (Index width = least, scale = 0;; width *= 2, ++scale) {
    const bool whole = 3 * width > size;
    const Index step = std::max<Index>(1, whole ? size / 24 : width / kSplitsPerWindow),
                span = size - 2 * least;
    const Index gaps = (span + step - 1) / step;
    for (Index i = 0; i <= gaps; ++i) {
      const Index split = least + (gaps > 0 ? i * span / gaps : 0), reach = whole ? size : width;
      contrasts.bins.push_back({std::max<Index>(split - reach, 0), split, std::min(split + reach, size)});
      contrasts.scales.push_back(scale);
    }
    if (whole) return contrasts;
  }
}

}  // namespace graphshift
