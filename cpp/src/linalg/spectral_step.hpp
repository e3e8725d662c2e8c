#pragma once

#include <algorithm>
#include <deque>

#include "graphshift/core/types.hpp"

namespace graphshift::linalg {

/// Sums over a step s that changed the gradient g by y: s's and y'y in a diagonal metric, g's, and y's.
struct StepSums {
  double ss = 0, yy = 0, gs = 0, ys = 0;

  void operator+=(const StepSums& other) {
    *this = {ss + other.ss, yy + other.yy, gs + other.gs, ys + other.ys};
  }
};

/// Over `n` entries. Those that rest on a bound or a kink do not take part in the step.
inline StepSums measure_step(const double* x, const double* next_x, const double* g, const double* next_g,
                             const double* metric, Index n) {
  double ss = 0, yy = 0, gs = 0, ys = 0;
#pragma omp simd reduction(+ : ss, yy, gs, ys)
  for (Index i = 0; i < n; ++i) {
    const double s = next_x[i] - x[i], change = next_g[i] - g[i], y = s != 0 ? change : 0;
    ss += metric[i] * s * s;
    yy += y * y / metric[i];
    gs += g[i] * s;
    ys += y * s;
  }
  return {ss, yy, gs, ys};
}

/// Barzilai-Borwein step lengths with a non-monotone acceptance level.
class SpectralStep {
 public:
  /// The inverse step length.
  double stiffness = 1;

  /// The objective that a step must stay below.
  double ceiling() const { return *std::max_element(objectives_.begin(), objectives_.end()); }
  void restart(double objective) { objectives_ = {objective}; }

  /// After a step. It takes
  /// the long step while that nearly agrees with the short one, and else the shortest recent one
  /// (Frassoldati, Zanni and Zanghirati): short steps damp the stiff directions, so that the next long one
  /// succeeds.
  void record(double objective, const StepSums& sums) {
    const double ss = sums.ss, sy = sums.ys, yy = sums.yy;
    remember(objectives_, objective, 10);
    if (!(sy > 0)) return;
    remember(stiff_, yy / sy, 4);
    const bool shorten = sy / ss < switch_ratio_ * stiff_.back();
    switch_ratio_ *= shorten ? 0.9 : 1.1;
    stiffness = std::clamp(shorten ? *std::max_element(stiff_.begin(), stiff_.end()) : sy / ss, 1e-10, 1e10);
  }

 private:
  static void remember(std::deque<double>& history, double value, std::size_t length) {
    history.push_back(value);
    if (history.size() > length) history.pop_front();
  }

  std::deque<double> objectives_, stiff_;
  double switch_ratio_ = 0.5;
};

}  // namespace graphshift::linalg
