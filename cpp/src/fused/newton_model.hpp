#pragma once

#include "fused/penalty.hpp"

namespace graphshift::fused {

/// The quadratic model of the whole objective where it is smooth: over the non-zero entries, with fused
/// neighbours kept fused. Strongly correlated data needs its Newton step, because there gradient steps crawl
/// long after the pattern of zeros and jumps has nearly settled.
class NewtonModel {
 public:
  /// `gradient`, `curvature` and `dual` belong to `values`. `damping` times the curvature joins the Hessian.
  NewtonModel(const Penalty& penalty, const Blocks& blocks, const Matrix& values, const Matrix& gradient,
              const Matrix& curvature, const Dual& dual, double damping);

  /// The Hessian is the loss's on `support`, plus `diagonal`, plus diag(stiffness_k) - bend_k bend_k' in the
  /// jump at each cut k.
  std::vector<Indices> support;
  Matrix diagonal, stiffness, bend;

  /// Minus the gradient, valid on the support.
  Matrix force() const;

  /// Holds at zero each entry and jump whose sign `step` would change. Returns roughly how much the model
  /// rises if those alone go back to zero, and so what solving it again can gain.
  double hold_crossings(const Matrix& step);

  /// Where `step` leads, with what is held at zero exactly so.
  Matrix target(const Matrix& step) const;

 private:
  void tie(Index cut, Index j);

  const Penalty& penalty_;
  const Blocks& blocks_;
  const Matrix &values_, &curvature_;
  Matrix slope_, pull_;  // The gradient of the blocks' terms, and of each cut's in its jump.
  Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> zero_, tied_;
};

}  // namespace graphshift::fused
