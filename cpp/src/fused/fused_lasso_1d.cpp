#include "fused/fused_lasso_1d.hpp"

#include "linalg/dense.hpp"

namespace graphshift::fused {

FusedLasso1d::FusedLasso1d(Index size)
    : metric(size),
      target(size),
      l1(size),
      radius(size + 1),
      values(size),
      v(size + 1),
      knots_(2 * size + 2),
      lower_(size + 1),
      upper_(size + 1) {}

// Walks inwards from the left (+1) or the right (-1) end, where the derivative is `line`, to the point at
// which it reaches `level`, and makes it constant beyond that point.
template <int kDirection>
double FusedLasso1d::clip(Line line, double level) {
  const double least_slope = line.slope;
  double passed = -kDirection * kInfinity;
  for (;;) {
    const bool has_zero = at_zero_.slope != 0 || at_zero_.offset != 0, has_knot = front_ < back_;
    if (!has_zero && !has_knot) break;
    const Knot& end = knots_[kDirection > 0 ? front_ : back_ - 1];
    const bool zero_next = has_zero && (!has_knot || kDirection * end.position > 0);
    const Knot next = zero_next ? Knot{0, at_zero_} : end;
    if (kDirection * (line.slope * next.position + line.offset - level) >= 0) break;
    line.slope += kDirection * next.change.slope;
    line.offset += kDirection * next.change.offset;
    passed = next.position;
    if (zero_next) {
      at_zero_ = {};
    } else if (kDirection > 0) {
      ++front_;
    } else {
      --back_;
    }
  }
  const double root = (level - line.offset) / std::max(line.slope, least_slope);
  const double position = kDirection > 0 ? std::max(root, passed) : std::min(root, passed);
  const Line change{kDirection * line.slope, kDirection * (line.offset - level)};
  if (position == 0) {
    at_zero_ = {at_zero_.slope + change.slope, at_zero_.offset + change.offset};
  } else {
    knots_[kDirection > 0 ? --front_ : back_++] = {position, change};
  }
  return position;
}

void FusedLasso1d::solve() {
  const Index size = metric.size();
  // No multiplier exceeds this, and a radius far above it would swamp the data in the sums below.
  radius = radius.cwiseMin(2 * (linalg::total(metric) * target.cwiseAbs().maxCoeff() + linalg::total(l1)));
  for (Index k = 0; k < size; ++k) {
    if (radius[k] == 0) {
      front_ = back_ = size + 1;
      at_zero_ = {};
    }
    const double offset = -metric[k] * target[k], reach = radius[k] + l1[k];
    at_zero_.offset += 2 * l1[k];
    lower_[k] = clip<1>({metric[k], offset - reach}, -radius[k + 1]);
    upper_[k] = radius[k + 1] == 0 ? lower_[k] : clip<-1>({metric[k], offset + reach}, radius[k + 1]);
  }
  double next = 0;
  for (Index k = size - 1; k >= 0; --k) values[k] = next = std::max(std::min(next, upper_[k]), lower_[k]);
  recover_multipliers();
}

// Stationarity fixes each step of v, except on zeros. There [lower_, upper_] holds the multipliers that the
// earlier entries can reach, and the one nearest zero is taken.
void FusedLasso1d::recover_multipliers() {
  const Index size = metric.size();
  const auto step = [&](Index k) { return metric[k] * (values[k] - target[k]); };
  const auto low = [&](Index k) { return step(k) + (values[k] > 0 ? l1[k] : -l1[k]); };
  const auto high = [&](Index k) { return step(k) + (values[k] < 0 ? -l1[k] : l1[k]); };
  lower_[0] = upper_[0] = 0;
  for (Index k = 1; k < size; ++k) {
    if (values[k] != values[k - 1]) {
      lower_[k] = upper_[k] = values[k] > values[k - 1] ? radius[k] : -radius[k];
    } else {
      lower_[k] = std::clamp(lower_[k - 1] + low(k - 1), -radius[k], radius[k]);
      upper_[k] = std::clamp(upper_[k - 1] + high(k - 1), -radius[k], radius[k]);
    }
  }
  v[size] = 0;
  for (Index k = size - 1; k >= 0; --k) {
    const double wanted = std::clamp(0.0, v[k + 1] - high(k), v[k + 1] - low(k));
    v[k] = std::clamp(wanted, lower_[k], upper_[k]);
  }
}

}  // namespace graphshift::fused
