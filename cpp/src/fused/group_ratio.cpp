#include "fused/group_ratio.hpp"

#include "fused/cut_model.hpp"
#include "linalg/dense.hpp"

namespace graphshift::fused {
namespace {

/// The sum of eta times that of the metric, and so the relative error that it leaves in v.
constexpr double kVanishing = 1e-8;
/// Of the mean eta. It keeps v determined between two zeros.
constexpr double kFloorShare = 1e-7;
/// Guards only: wherever the steps end, the upper bound holds.
constexpr int kRatioNewtonSteps = 100, kRatioBacktracks = 20;
/// A sum of squares over many coordinates is no more exact than this.
constexpr double kRatioRounding = 1e-13;

}  // namespace

GroupRatio::GroupRatio(const Penalty& penalty, const Blocks& blocks, const Matrix& metric,
                       const Matrix& target, const Matrix& start, Runtime& runtime)
    : blocks_(blocks), runtime_(runtime), chain_(penalty, blocks, start, runtime) {
  const auto [least, largest] = chain_.load(metric, target);
  total_eta_ = kVanishing / (largest * static_cast<double>(blocks.size()));
  floor_ = kFloorShare * total_eta_ / static_cast<double>(blocks.size());
  severed_ = ChainSystem::kSevered / least;
}

GroupRatio::Point GroupRatio::evaluate(const Vector& eta) {
  runtime_.poll();
  const auto radius = blocks_.radius.array();
  Point point{total_eta_ / linalg::total(eta) * eta, {}};
  point.squared_norm = chain_.solve((radius > 0).select(point.eta.array() + floor_, severed_)).squared_norm;
  point.lower = std::sqrt(point.eta.dot(point.squared_norm) / (point.eta.array() * radius.square()).sum());
  point.upper = (radius > 0).select(point.squared_norm.array().sqrt() / radius, 0).maxCoeff();
  return point;
}

bool GroupRatio::improve(Point& point) {
  // A start that has no weight where v is not zero says nothing of the ratio.
  const Vector radius = std::max(point.lower, point.upper / 2) * blocks_.radius;
  const Vector step = eta_step(chain_, {point.eta, point.squared_norm, radius, floor_, true}, runtime_);
  double length = 1;
  for (int attempt = 0; attempt < kRatioBacktracks; ++attempt, length /= 3) {
    const Vector eta = (point.eta + length * step).cwiseMax(0);
    if (!(linalg::total(eta) > 0)) continue;
    Point trial = evaluate(eta);
    if (trial.lower > (1 + kRatioRounding) * point.lower ||
        (trial.lower >= (1 - kRatioRounding) * point.lower && trial.upper < point.upper)) {
      point = std::move(trial);
      return true;
    }
  }
  point = evaluate(point.eta);
  return false;
}

double GroupRatio::solve(double margin, Vector& eta, Matrix& values, Matrix& v) {
  if (eta.isZero(0)) eta = (blocks_.radius.array() > 0).select(blocks_.radius.cwiseInverse(), 0);
  Point point = evaluate(eta);
  for (int step = 0; step < kRatioNewtonSteps && point.upper > (1 + margin) * point.lower; ++step) {
    if (!improve(point)) break;
  }
  eta = point.eta;
  chain_.unload(values, v);
  for (Index k = 0; k < blocks_.size(); ++k) {
    if (blocks_.radius[k] == 0) v.row(k).setZero();
  }
  return point.upper;
}

}  // namespace graphshift::fused
