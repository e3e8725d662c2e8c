#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift::fused {

/// The signs of the minimiser of
///   sum_k metric_k (b_k - target_k)^2 / 2 + l1_k |b_k| + (b_(k+1) - b_k)^2 / (2 eta_k).
/// Direct, and quadratic in the length at worst. One chain after another reuses its memory.
class ChainSigns {
 public:
  struct Block {
    double metric, target, l1, eta;  ///< The last eta is ignored.
    double sign = 0;                 ///< The answer: -1, 0 or 1.
  };

  std::vector<Block> blocks;

  void solve();

 private:
  struct Knot {
    double b, v;
    Index step;  // The block whose step it belongs to; -1 for an end.
  };

  /// The knots on one side of b = 0, from the far end inwards.
  struct Side {
    std::vector<Knot> knots;
    std::size_t first = 0;

    std::size_t size() const { return knots.size() - first; }
    void give_to(Side& other);
    void trim(double end, double mark, std::vector<Block>& chain);
  };

  static double v_at(double b, const Knot& one, const Knot& other);

  Side left_, right_;
};

}  // namespace graphshift::fused
