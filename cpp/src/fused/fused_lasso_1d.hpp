#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift::fused {

/// Exactly and in linear time, by dynamic programming on the derivative of the partial minimum:
///   minimise  sum_k metric_k (b_k - target_k)^2 / 2 + l1_k |b_k| + radius_k |b_k - b_(k-1)|.
/// Total variation followed by soft-thresholding solves this only when l1 / metric is constant.
class FusedLasso1d {
 public:
  explicit FusedLasso1d(Index size);

  Vector metric, target, l1;
  Vector radius;  ///< size + 1 entries, the first and the last zero.

  void solve();

  Vector values;
  Vector v;  ///< Multipliers of the jumps, laid out as `radius`.

 private:
  struct Line {
    double slope = 0, offset = 0;
  };
  struct Knot {
    double position;
    Line change;  ///< The line on its right minus the line on its left.
  };

  template <int kDirection>
  double clip(Line line, double level);
  void recover_multipliers();

  // The derivative is piecewise linear. Its knots are knots_[front_, back_), in order, and one at zero that
  // is held apart, because every l1 term adds a step there.
  std::vector<Knot> knots_;
  Index front_ = 0, back_ = 0;
  Line at_zero_;
  Vector lower_, upper_;
};

}  // namespace graphshift::fused
