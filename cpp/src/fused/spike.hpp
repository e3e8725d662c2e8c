#pragma once

#include "fused/block_prox.hpp"

namespace graphshift::fused {

/// A term s_k s_k' of each block's Hessian, far stiffer than the rest, as a factor common to all predictors
/// makes it. In a diagonal metric it would set the length of every step, so the metric takes it in.
class Spike {
 public:
  /// One row of `directions` per block.
  Spike(Matrix directions, const Penalty& penalty, const Blocks& blocks, Runtime& runtime)
      : directions_(std::move(directions)), penalty_(penalty), blocks_(blocks), runtime_(runtime) {}

  /// The diagonal of the rest of the Hessian.
  Matrix bulk(const Matrix& curvature) const;

  /// As BlockProx::solve, with sum_k (s_k' (b_k - origin_k))^2 / 2 added to its objective.
  void solve(BlockProx& prox, const Matrix& metric, const Matrix& target, const Matrix& origin,
             double accuracy, Matrix& values, Dual& dual) const;

  /// s_k' (values_k - origin_k).
  Vector stretch(const Matrix& values, const Matrix& origin) const;
  /// s_k times forces_k.
  Matrix spread(const Vector& forces) const;

 private:
  Matrix directions_;
  const Penalty& penalty_;
  const Blocks& blocks_;
  Runtime& runtime_;
};

}  // namespace graphshift::fused
