#pragma once

#include "fused/loss.hpp"

namespace graphshift::fused {

/// sum_t n_t |b_t - signal_t|^2 / 2, with which a fused problem is the prox of its penalty.
class SignalLoss final : public Loss {
 public:
  SignalLoss(const MatrixView& signal, const Vector& row_weight) : signal_(signal), row_weight_(row_weight) {}

  void set_blocks(const Blocks& blocks) override;
  double evaluate(const Matrix& values, Matrix& gradient, Matrix& curvature) override;
  double flops() const override;
  std::unique_ptr<LossHessian> hessian(const Matrix&) const override { return nullptr; }
  double dual_value(const Penalty& penalty, const Matrix& values, const Dual& dual) override;
  void add_row_gradient(Index block, Index row, double* sum) const override;
  void block_gradient(Index block, double* sum) const override;
  double scaled_dual_value(double factor) const override;

 private:
  const MatrixView& signal_;
  const Vector& row_weight_;
  Vector weight_;
  Matrix means_;
  double spread_ = 0;                  // The loss at the block means.
  double linear_ = 0, quadratic_ = 0;  // The dual value is factor * linear - factor^2 * quadratic.
};

}  // namespace graphshift::fused
