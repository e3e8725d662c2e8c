#pragma once

#include "core/runtime.hpp"
#include "graphshift/core/status.hpp"

namespace graphshift {

class ColumnBox;
class ColumnLasso;

/// The graphical lasso of one correlation matrix, by block coordinate ascent on its dual: maximise
/// logdet W + p over |W - S| <= alpha with unit diagonal. W stays positive definite throughout.
class GlassoComponent {
 public:
  GlassoComponent(Matrix correlation, Matrix alpha);

  /// Starts from the solution of a nearby problem and an estimate of its inverse.
  void warm_start(const Matrix& precision, const Matrix& covariance);

  /// Sweeps until the gap is at most `gap`, nothing moves any more, or `max_sweeps` have been made in all.
  void solve(double gap, Index max_sweeps, Runtime& runtime);

  const Status& status() const { return status_; }
  const Matrix& precision() const { return precision_; }
  const Matrix& dual() const { return w_; }

 private:
  Matrix cold_dual() const;
  Matrix feasible(const Matrix& w) const;
  double regress(ColumnLasso& lasso, Index column);
  double store(Index column, const Vector& fitted, double variance);
  Indices take_strangers(Indices& columns, Index most) const;
  bool catch_up(ColumnLasso& lasso, Index column, const Indices& stored) const;
  double sweep_in_batches(Index batch, double flops, Runtime& runtime);
  double sweep_with_inverse(ColumnBox& box, Runtime& runtime);
  double sweep(Runtime& runtime);
  void certify(Runtime& runtime);

  Matrix s_, alpha_, w_;
  Matrix coefficients_;  // Row j regresses variable j on the others.
  Vector diagonal_;      // Of the precision.
  Matrix precision_;
  Status status_;
  double bound_ = -kInfinity;
  double shrinkage_;  // The largest share by which every penalised correlation may shrink.
  double tolerance_;  // Of a column's lasso, relative to its conditional variance.
};

}  // namespace graphshift
