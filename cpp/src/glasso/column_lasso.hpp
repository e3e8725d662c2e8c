#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// One column's step of the graphical lasso: with W of unit diagonal and b_column = 0,
///   minimise  b' W b / 2 - s' b + sum_i alpha_i |b_i|.
/// It works on the few non-zero coefficients, and allocates only when their number grows.
class ColumnLasso {
 public:
  explicit ColumnLasso(Index size) : fitted_(size) {}

  /// Updates `coefficients` until no optimality condition is off by more than about `tolerance`.
  void solve(const Matrix& w, Index column, const double* s, const double* alpha, double tolerance,
             double* coefficients);

  /// W b.
  const Vector& fitted() const { return fitted_; }
  /// Brings entry i of it up to date, after row and column i of W have changed where b_i is zero.
  double refit(const Matrix& w, Index i, const double* coefficients);
  /// b' W b.
  double explained() const { return explained_; }

 private:
  Index find_likely(const Matrix& w, Index column, const double* s, const double* alpha,
                    const double* coefficients);
  /// Of the candidates after the first `held`.
  void keep_likeliest(Index held, const double* promise);
  void gather(const Matrix& w, const double* s, const double* alpha, const double* coefficients);
  void subtract_row(Index a, double weight);
  bool descend(double tolerance, Index sweeps);
  void newton_step();

  Indices active_;
  Index stride_ = 0;
  std::vector<double> gram_, residual_, b_, alpha_;
  Vector fitted_, excess_;
  double explained_ = 0;
};

}  // namespace graphshift
