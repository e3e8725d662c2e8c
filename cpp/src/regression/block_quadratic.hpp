#pragma once

#include "regression/design.hpp"

namespace graphshift {

/// The squared loss of one block of rows. It is evaluated by passes over the data until those have cost as
/// much as the Gram rows of the coordinates in use, and from those rows afterwards.
class BlockQuadratic {
 public:
  BlockQuadratic(const Design& design, Index first, Index last);

  Index first() const { return first_; }
  Index last() const { return last_; }
  const Vector& squares() const { return squares_; }
  /// Of the last evaluation.
  double flops() const { return flops_; }

  /// Returns the loss and writes its gradient.
  double evaluate(const double* values, double* gradient);

  /// What the Gram matrix over the non-zero `values` would still cost.
  double gram_flops(const double* values) const;

  /// The Gram matrix over `support`, and its product with a vector on it.
  Matrix gram(const Indices& support);
  Vector times(const Indices& support, const Vector& x);

 private:
  double pass_flops() const;
  double row_flops() const;
  bool cover(const Indices& coordinates, bool eager);
  void add_rows(const Indices& coordinates, const Vector& weights, double* out) const;

  const Design* design_;
  Index first_, last_;
  Vector squares_;
  // The last pass. Expanding about it, and not about zero, avoids cancellation in a good fit.
  Vector anchor_, anchor_gradient_;
  double anchor_loss_ = 0;
  Indices slot_;  // Of each coordinate in rows_, or -1.
  Matrix rows_;
  double credit_ = 0, flops_;
};

}  // namespace graphshift
