#pragma once

#include <memory>

#include "fused/penalty.hpp"

namespace graphshift::fused {

/// The Hessian of a loss at one point, block by block, over the coordinates `support`.
class LossHessian {
 public:
  using Product = std::function<Vector(const Vector&)>;

  virtual ~LossHessian() = default;
  /// Its lower triangle.
  virtual Matrix block(Index k, const Indices& support) const = 0;
  /// Its product with a vector. That refers to this object and to `support`.
  virtual Product product(Index k, const Indices& support) const = 0;
  /// A row s for each block, such that s s' is a part of it that is far stiffer than the rest, or zero.
  /// Empty if no block has one.
  virtual Matrix spikes() const { return {}; }
};

/// A smooth convex loss summed over rows, seen through a partition of the rows into blocks.
class Loss {
 public:
  virtual ~Loss() = default;

  /// Sets the partition that the other methods refer to.
  virtual void set_blocks(const Blocks& blocks) = 0;

  /// The loss, with its gradient and a positive estimate of its Hessian's diagonal, one row per block.
  /// Infinite outside the domain.
  virtual double evaluate(const Matrix& values, Matrix& gradient, Matrix& curvature) = 0;

  /// About what one evaluation costs.
  virtual double flops() const = 0;

  /// What forming the Hessian's blocks on the non-zero `values` costs, beyond writing their entries.
  virtual double hessian_flops(const Matrix& /*values*/) const { return 0; }

  /// What a product with the Hessian costs there.
  virtual double product_flops(const Matrix& /*values*/) const { return flops(); }

  /// The directions of a Spike, if the Hessian is constant and has one; else empty.
  virtual Matrix spike() const { return {}; }

  /// Null if the curvature is the whole Hessian.
  virtual std::unique_ptr<LossHessian> hessian(const Matrix& values) const = 0;

  /// A lower bound on the optimum over the blocks, from feasible multipliers near those of `values`.
  /// The methods below describe the dual point behind this bound.
  virtual double dual_value(const Penalty& penalty, const Matrix& values, const Dual& dual) = 0;

  /// Makes the next two methods describe the gradients at `values` instead.
  virtual void focus(const Matrix& /*values*/) {}

  /// Adds the gradient of one row, up to a term that is n_t times a constant of its block.
  virtual void add_row_gradient(Index block, Index row, double* sum) const = 0;

  /// Writes the sum of those over the block.
  virtual void block_gradient(Index block, double* sum) const = 0;

  /// The bound when the multipliers must be scaled by `factor` <= 1 to be feasible on every row.
  virtual double scaled_dual_value(double factor) const = 0;
};

}  // namespace graphshift::fused
