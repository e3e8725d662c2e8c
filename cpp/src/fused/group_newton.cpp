#include "fused/group_newton.hpp"

#include "core/ranges.hpp"
#include "fused/cut_model.hpp"
#include "linalg/dense.hpp"

namespace graphshift::fused {
namespace {

constexpr double kRelativeFloor = 1e-11;
constexpr double kFusedEta = 1e-7;  // Over the stiffest metric. A smaller eta means no jump.
// A convex function cannot rise while it slopes down. If it does by this much, its digits are lost.
constexpr double kLostShare = 1e-4;
constexpr int kNewtonSteps = 60;
constexpr int kBacktracks = 30;

}  // namespace

GroupNewton::GroupNewton(const Penalty& penalty, const Blocks& blocks, const Matrix& start, Runtime& runtime,
                         Vector idle)
    : blocks_(blocks),
      runtime_(runtime),
      columns_(penalty.fused),
      chain_(penalty, blocks, start, runtime),
      eta_(Vector::Zero(blocks.size() + 1)),
      idle_(idle.size() > 0 ? std::move(idle) : eta_) {
  for (Index k = 1; k < blocks.size(); ++k) {
    if (blocks.radius[k] > 0) eta_[k] = penalty.jump_size(&start(k - 1, 0), &start(k, 0)) / blocks.radius[k];
  }
}

GroupNewton::Point GroupNewton::evaluate(Vector eta) {
  runtime_.poll();
  const auto radius = blocks_.radius.array();
  Point point{std::move(eta), {}, {}, 0};
  point.chain = chain_.solve((radius > 0).select(point.eta.array() + floor_, severed_));
  point.gradient = (radius > 0).select((radius.square() - point.chain.squared_norm.array()) / 2, 0);
  point.value = point.chain.value + (radius.square() * point.eta.array()).sum() / 2;
  return point;
}

// A cut's part of the duality gap. Scaling v to the radius costs second order in the mismatch. Leaving a
// short v as it is costs first order, in proportion to the jump.
double GroupNewton::cut_error(const Point& point, Index cut, bool& rescale) const {
  const double square = point.chain.squared_norm[cut], norm = std::sqrt(square);
  const double slack = blocks_.radius[cut] - norm;
  rescale = false;
  if (blocks_.radius[cut] == 0 || square == 0) return 0;
  const double scaled = slack * slack * point.chain.compliance[cut] / square,
               kept = point.eta[cut] * norm * slack;
  rescale = slack < 0 || scaled < kept;
  return rescale ? scaled : kept;
}

bool GroupNewton::line_search(Point& point, const Vector& step) {
  const double rate = point.gradient.dot(step);
  if (!(rate < 0)) return false;
  double length = 1;
  for (int attempt = 0; attempt < kBacktracks; ++attempt) {
    Point trial = evaluate((point.eta + length * step).cwiseMax(0));
    const double slope = trial.gradient.dot(step), change = trial.value - point.value;
    if (slope <= 0 && change > kLostShare * std::abs(point.value)) break;
    // Near the floor the value changes by less than its rounding, and the slope has to decide.
    const bool level = change <= 1e-14 * std::abs(point.value) && slope <= -0.9 * rate;
    if (slope <= 0 || change <= 1e-4 * length * rate - 1e-14 * std::abs(point.value) || level) {
      point = std::move(trial);
      return true;
    }
    const double tangents_meet = (slope * length - change) / (slope - rate) / length;
    length *= tangents_meet > 0.05 ? std::min(tangents_meet, 0.7) : 0.05;
  }
  point = evaluate(point.eta);
  return false;
}

void GroupNewton::solve(const Matrix& metric, const Matrix& target, const BlockProx::Accuracy& accuracy,
                        Matrix& values, Matrix& v) {
  const auto [least, largest] = chain_.load(metric, target);
  floor_ = kRelativeFloor / (largest * static_cast<double>(blocks_.size()));
  severed_ = ChainSystem::kSevered / least;
  eta_ += floor_ * idle_;
  Point point = evaluate(eta_);
  for (int step = 0; step < kNewtonSteps; ++step) {
    double error = 0;
    bool rescale = false;
    for (Index k = 1; k < blocks_.size(); ++k) error += cut_error(point, k, rescale);
    // Neither rounding nor what the floor takes off the value may pass for an improvement.
    const double unreal =
        1e-13 * std::abs(point.value) + floor_ * linalg::total(point.chain.squared_norm) / 2;
    const double improvement =
        accuracy.share > 0 ? accuracy.share * (accuracy.reference - point.value - unreal) : 0;
    if (error <= std::max({accuracy.absolute, improvement, 1e-22 * point.value})) break;
    const EtaPoint at{point.eta, point.chain.squared_norm, blocks_.radius, floor_, false};
    if (!line_search(point, eta_step(chain_, at, runtime_))) break;
  }
  const auto jumps = point.eta.array() > kFusedEta / kRelativeFloor * floor_ * blocks_.size();
  eta_ = jumps.select(point.eta, 0);
  idle_ = jumps.select(0, point.eta / floor_);
  chain_.unload(values, v);
  for_each_range(runtime_, columns_, blocks_.size(),
                 [&](Index first, Index last) { fuse_exactly(metric, first, last, values); });
  for_each_range(runtime_, blocks_.size(), kEntryFlops * columns_, [&](Index first, Index last) {
    for (Index k = first; k < last; ++k) {
      bool rescale = false;
      cut_error(point, k, rescale);
      if (rescale) v.row(k) *= blocks_.radius[k] / std::sqrt(point.chain.squared_norm[k]);
      if (blocks_.radius[k] == 0) v.row(k).setZero();
    }
  });
}

// The floor lets fused blocks differ in their last digits. Each run takes the value of its stiffest member,
// or zero unless all have one sign, since only a zero leaves each its own multiplier.
void GroupNewton::fuse_exactly(const Matrix& metric, Index from, Index to, Matrix& values) const {
  Vector stiffness;
  for (Index first = 0, last = 1; first < blocks_.size(); first = last++) {
    while (blocks_.radius[last] > 0 && eta_[last] == 0) ++last;
    if (last == first + 1) continue;
    stiffness = metric.row(first).segment(from, to - from);
    double* common = &values(first, 0);
    for (Index k = first + 1; k < last; ++k) {
      for (Index j = from; j < to; ++j) {
        const double value = values(k, j), stiffest = metric(k, j) > stiffness[j - from] ? value : common[j];
        common[j] = (value > 0 && common[j] > 0) || (value < 0 && common[j] < 0) ? stiffest : 0;
        stiffness[j - from] = std::max(stiffness[j - from], metric(k, j));
      }
    }
    for (Index k = first + 1; k < last; ++k) std::copy(common + from, common + to, &values(k, from));
  }
}

}  // namespace graphshift::fused
