#pragma once

#include <map>
#include <optional>

#include "core/runtime.hpp"
#include "fused/loss.hpp"
#include "regression/block_quadratic.hpp"
#include "regression/least_squares.hpp"

namespace graphshift {

/// The squared loss of a regression, with the ridge part of the elastic net.
class SquaredLoss final : public fused::Loss {
 public:
  SquaredLoss(const Design& design, Runtime& runtime);

  /// Per row, on the penalised coordinates.
  void set_ridge(double ridge) { ridge_ = ridge * design_.penalised(); }
  const Vector& ridge() const { return ridge_; }

  void set_blocks(const fused::Blocks& blocks) override;
  double evaluate(const Matrix& values, Matrix& gradient, Matrix& curvature) override;
  double flops() const override;
  double hessian_flops(const Matrix& values) const override;
  Matrix spike() const override;
  std::unique_ptr<fused::LossHessian> hessian(const Matrix& values) const override;
  double dual_value(const fused::Penalty& penalty, const Matrix& values, const fused::Dual& dual) override;
  void focus(const Matrix& values) override;
  void add_row_gradient(Index block, Index row, double* sum) const override;
  void block_gradient(Index block, double* sum) const override;
  double scaled_dual_value(double factor) const override;

 private:
  /// The dual point is the residuals at the focus, times a factor s. Its value is s linear - s^2 quadratic.
  struct Bound {
    double linear = 0, quadratic = 0;
    double l1_excess = 0, fusion_excess = 0;  ///< By what share its multipliers may exceed their limits.
  };

  double data_terms(const Matrix& values, Matrix& gradient);
  /// Moves the focus, and returns what that adds to the bound's linear term. Empty if there is no bound.
  std::optional<double> balance_free_coordinates(const fused::Penalty& penalty);
  /// The bound at the focus, without that term.
  Bound bound_at_focus(const fused::Penalty& penalty, const fused::Dual& dual) const;

  const Design& design_;
  Runtime& runtime_;
  Vector ridge_, least_curvature_;
  fused::Blocks blocks_;
  mutable std::vector<BlockQuadratic> quadratics_;  // Each caches, and is used by one thread at a time.
  std::map<std::tuple<Index, Index, Index>, LeastSquares> pooled_;

  Matrix focus_, focus_gradient_;
  double focus_loss_ = 0;
  Bound bound_;  // From the last dual_value.
};

}  // namespace graphshift
