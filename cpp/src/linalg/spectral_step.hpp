#pragma once

#include <algorithm>
#include <deque>

namespace graphshift::linalg {

/// Barzilai-Borwein step lengths with a non-monotone acceptance level.
class SpectralStep {
 public:
  /// The inverse step length.
  double stiffness = 1;

  /// The objective that a step must stay below.
  double ceiling() const { return *std::max_element(objectives_.begin(), objectives_.end()); }
  void restart(double objective) { objectives_ = {objective}; }

  /// After a step s that changed the gradient by y, given s's, s'y and y'y in the method's metric. It takes
  /// the long step while that nearly agrees with the short one, and else the shortest recent one
  /// (Frassoldati, Zanni and Zanghirati): short steps damp the stiff directions, so that the next long one
  /// succeeds.
  void record(double objective, double ss, double sy, double yy) {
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
