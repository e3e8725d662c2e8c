#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// The step of ColumnLasso from its other side: with Q the inverse of W without that column,
///   minimise  w' Q w  over  |w - s| <= alpha,  and then b = Q w.
/// It works on the entries of w that are inside their bounds, which are few where the graph is dense.
/// It keeps the inverse of W, so each column takes leave_out, perhaps solve, and put_back.
class ColumnBox {
 public:
  /// False unless W, which has a unit diagonal, is far enough from singular for its inverse to be updated.
  [[nodiscard]] bool start(const Matrix& w);

  void leave_out(Index column);

  /// From W's own column, until no zero coefficient is off by more than `tolerance`. If that takes too long
  /// it returns false and leaves `coefficients` alone.
  [[nodiscard]] bool solve(const double* w, const double* s, const double* alpha, double tolerance,
                           double* coefficients);
  const Vector& fitted() const { return fitted_; }
  /// 1 - w' Q w.
  double variance() const { return variance_; }

  /// The column has become that of solve.
  void put_back();
  /// It has become W times these coefficients instead.
  void put_back(const double* coefficients, double variance);

 private:
  Matrix inverse_;  // Lacks the term pending_ pending_'.
  Vector pending_, b_, fitted_;
  Index column_ = 0;
  double variance_ = 1;
};

}  // namespace graphshift
