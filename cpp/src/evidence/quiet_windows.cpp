#include "evidence/quiet_windows.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {
namespace {

/// Rows left out on each side of a change, which may be misplaced by as many or take as many to happen.
constexpr Index kGuardRows = 3;
/// Fewer windows give the redundancy to no better than a fifth.
constexpr Index kLeastRedundancyWindows = 12;
/// A window whose squared scores are this many times the usual holds a change, and is scaled down to that.
constexpr double kMostSizeMultiple = 9;

}  // namespace

QuietWindows::QuietWindows(const Indices& bounds, Index width, Index step, Index most) {
  Indices splits;
  for (Index k = 0; k + 1 < count(bounds); ++k) {
    const Index start = bounds[k] + (k > 0 ? kGuardRows : 0);
    const Index stop = bounds[k + 1] - (k + 2 < count(bounds) ? kGuardRows : 0);
    for (Index t = round_up(start + width, step); t + width <= stop; t += step) splits.push_back(t);
  }
  const Index number = std::min(count(splits), most);
  for (Index i = 0; i < number; ++i) {
    const Index split = splits[(2 * i + 1) * count(splits) / (2 * number)];
    windows.push_back({split - width, split, split + width});
  }
  // The sum of the squared correlations of all pairs of contrasts, were the rows independent.
  double sum = number;
  for (Index i = 0; i < number; ++i) {
    for (Index k = i + 1; k < number && windows[k].first < windows[i].last; ++k) {
      const double apart = static_cast<double>(windows[k].split - windows[i].split) / width;
      sum += 2 * std::pow(apart < 1 ? 1 - 1.5 * apart : apart / 2 - 1, 2);
    }
  }
  worth = number > 0 ? number / sum : 0;
}

// It uses the inner products of the scores of windows that share no row. Those are unbiased even when the
// features outnumber the windows.
void measure_redundancy(Contrast& contrast, const Indices& bounds, Index width, const Vector& variance,
                        NoiseAtWidth& noise) {
  const std::vector<Window> windows = QuietWindows(bounds, width, width, kMostRedundancyWindows).windows;
  const Index m = count(windows), features = contrast.size();
  if (m < kLeastRedundancyWindows || features == 1) return;
  Matrix scores(m, features);
  Vector presence = Vector::Zero(features), sizes(m);
  for (Index i = 0; i < m; ++i) {
    scores.row(i) = contrast.scores(windows[i], variance);
    for (Index j = 0; j < features; ++j) presence[j] += contrast.holds(j) ? 1.0 / m : 0;
    sizes[i] = scores.row(i).squaredNorm();
  }
  const double limit = kMostSizeMultiple * typical_value(sizes), present = linalg::total(presence);
  if (!(limit > 0)) return;
  const double size = linalg::total(sizes.cwiseMin(limit)) / m;
  for (Index i = 0; i < m; ++i)
    scores.row(i) *= std::sqrt(limit / std::max(sizes[i], limit) * present / size);
  Matrix products(m, m), apart(m, m), square(m, m);
  linalg::multiply_a_bt(scores, scores, products);
  const auto cubed = [&](const Matrix& a) {
    linalg::multiply(a, a, square);
    return linalg::inner(square, a);
  };
  // Each segment has its own correlations, so windows of different ones understate the redundancy. They serve
  // only where the segments are too short to give enough pairs.
  for (const bool within : {true, false}) {
    for (Index i = 0; i < m; ++i) {
      const Index stop =
          within ? *std::upper_bound(bounds.begin(), bounds.end(), windows[i].split) : bounds.back();
      apart(i, i) = 0;
      for (Index k = i + 1; k < m; ++k)
        apart(i, k) = apart(k, i) = windows[i].last <= windows[k].first && windows[k].last <= stop;
    }
    if (linalg::total(apart) >= kLeastRedundancyWindows * kLeastRedundancyWindows) break;
  }
  products.array() *= apart.array();
  // One standard error is added, since too low an redundancy costs false alarms and too high a one little.
  const double pairs = linalg::total(apart) / 2;
  const double redundancy =
      linalg::inner(products, products) / (2 * pairs) / presence.squaredNorm() * (1 + std::sqrt(2 / pairs));
  const double triple =
      cubed(products) / std::max(cubed(apart), 1.0) / linalg::total(presence.array().cube());
  if (!(redundancy > noise.redundancy)) return;
  noise.redundancy = redundancy;
  // The least and the most that eigenvalues with this mean square allow.
  noise.third_redundancy = std::clamp(triple, redundancy * redundancy,
                                      redundancy * std::sqrt(redundancy * std::max(present, redundancy)));
}

}  // namespace graphshift
