#pragma once

#include "core/runtime.hpp"
#include "fused/loss.hpp"
#include "graphshift/covariance/scatter_series.hpp"

namespace graphshift {

/// sum_t n_t [-logdet P_t + tr(S_t P_t)], over packed precision matrices.
class GraphLoss final : public fused::Loss {
 public:
  GraphLoss(const ScatterSeries& series, Runtime& runtime) : series_(series), runtime_(runtime) {}

  void set_blocks(const fused::Blocks& blocks) override;
  double evaluate(const Matrix& values, Matrix& gradient, Matrix& curvature) override;
  double flops() const override;
  double product_flops(const Matrix& values) const override;
  std::unique_ptr<fused::LossHessian> hessian(const Matrix& values) const override;
  double dual_value(const fused::Penalty& penalty, const Matrix& values, const fused::Dual& dual) override;
  void add_row_gradient(Index block, Index row, double* sum) const override;
  void block_gradient(Index block, double* sum) const override;
  double scaled_dual_value(double factor) const override;

  /// How far the rounding of the scatters moves the loss at these values of the blocks.
  double rounding(const Matrix& values) const;

  /// The packed scatter of each block.
  const Matrix& scatter() const { return scatter_; }

 private:
  /// Sums term(k, workspace) over the blocks, in an order that does not depend on the threads.
  double sum_over_blocks(const std::function<double(Index, Matrix&)>& term) const;

  const ScatterSeries& series_;
  Runtime& runtime_;
  Indices starts_;
  Vector weight_;
  Matrix scatter_;
  double dual_value_ = -kInfinity;
};

}  // namespace graphshift
