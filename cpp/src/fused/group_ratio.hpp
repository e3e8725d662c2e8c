#pragma once

#include "fused/chain_system.hpp"

namespace graphshift::fused {

/// The least factor on the radii at which the prox of l1 plus Euclidean fusion has no jump. It is the minimum
/// over the multipliers of the largest |v_k| / radius_k. Its square is also the maximum over eta >= 0 of
///   sum_k eta_k |v_k|^2 / sum_k eta_k radius_k^2,
/// with v from a ChainSystem at a vanishing multiple of eta. This runs Newton's method on that, so each step
/// bounds the factor from both sides.
class GroupRatio {
 public:
  /// The prox is in `metric` at `target`, and `start` hints at the signs of the chains.
  GroupRatio(const Penalty& penalty, const Blocks& blocks, const Matrix& metric, const Matrix& target,
             const Matrix& start, Runtime& runtime);

  /// Returns the upper bound once the lower is within the share `margin` of it, and writes the fused columns
  /// of the chains' solution to `values` and `v`. `eta` is laid out as Blocks::radius. It holds a start or
  /// zeros, and the answer.
  double solve(double margin, Vector& eta, Matrix& values, Matrix& v);

 private:
  struct Point {
    Vector eta, squared_norm;
    double lower = 0, upper = 0;
  };

  Point evaluate(const Vector& eta);
  bool improve(Point& point);

  const Blocks& blocks_;
  Runtime& runtime_;
  ChainSystem chain_;
  double total_eta_, floor_, severed_;
};

}  // namespace graphshift::fused
