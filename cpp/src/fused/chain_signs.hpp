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
  };

  /// The knots on one side of b = 0, from the far end inwards.
  struct Side {
    std::vector<double> b, v;
    Indices step;  // The block whose step a knot belongs to.
    Index first = 0, last = 0;

    Index size() const { return last - first; }
    Knot knot(Index i) const { return {b[i], v[i]}; }
    void start(double end, Index blocks);
    void push(const Knot& knot, Index block);
    void give_to(Side& other);
    void shear(double stiffness, double shift, double eta);
    void trim(double end, double mark, std::vector<Block>& chain);
  };

  static double v_at(double b, const Knot& one, const Knot& other);

  Side left_, right_;
};

}  // namespace graphshift::fused
