#include "monitor/thresholds.hpp"

#include "linalg/dense.hpp"

namespace graphshift {
namespace {

/// The share of the stretches that the tail is fitted to.
constexpr double kTailShare = 0.25;

/// Beyond `start`, the rate of passing a level falls by e with each `scale`. The roots of sums of squared
/// products have such tails, and all the other statistics have lighter ones.
struct Tail {
  explicit Tail(Vector values) {
    constexpr double kLeastScale = 1e-3;
    std::sort(values.begin(), values.end());
    const Index beyond = static_cast<Index>(kTailShare * values.size());
    start = values[values.size() - beyond - 1];
    scale = std::max(linalg::total(values.tail(beyond)) / beyond - start, kLeastScale);
  }

  double start, scale;
};

}  // namespace

Thresholds thresholds_for(const Matrix& statistics, double run_length) {
  // About what a statistic leaves out of a square, if it counts only the part above a floor.
  constexpr double kOffset = 3;
  const Matrix largest = (statistics.array() + kOffset).sqrt();
  Vector starts(largest.cols()), scales(largest.cols());
  for (Index i = 0; i < largest.cols(); ++i) {
    const Tail tail(largest.col(i));
    starts[i] = tail.start, scales[i] = tail.scale;
  }
  const Tail any(((largest.rowwise() - starts.transpose()).array().rowwise() / scales.transpose().array())
                     .rowwise()
                     .maxCoeff());
  const double level = any.start + any.scale * std::log(-std::log1p(-kTailShare) * run_length / kStretchRows);
  // A short run length could otherwise take the threshold of a statistic that is mostly zero down to that.
  const Vector roots = (starts + level * scales).array().max(std::sqrt(kOffset) + scales.array() / 2);
  return {roots.array().square() - kOffset, (starts.array().square() - kOffset).max(0)};
}

}  // namespace graphshift
