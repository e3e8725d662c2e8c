#include "monitor/thresholds.hpp"

#include "linalg/dense.hpp"

namespace graphshift {
namespace {

/// The share of the stretches that the tail is fitted to.
constexpr double kTailShare = 0.25;

/// Beyond `start`, the rate of passing a level falls by e with each `scale`. Sums of squares have such tails.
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

Thresholds thresholds_for(const Matrix& largest, double run_length) {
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
  return {(starts + level * scales).cwiseMax(scales / 2), starts};
}

}  // namespace graphshift
