#pragma once

#include "core/runtime.hpp"
#include "graphshift/autoregressive/autoregressive.hpp"

namespace graphshift {

/// The dual problem (eq. 40): maximise logdet W + p, where W is the Schur complement of the past in C + T(Z).
/// Z has one row per pair i > j, holding Z_0ij and then Z_kij, Z_kji for each lag, and 2 |Z_0ij| plus the
/// other absolute values is at most that pair's radius. Zero leaves a pair free, and infinity removes its
/// edge.
class AutoregressiveDual {
 public:
  struct Point {
    Matrix z;
    Matrix gradient;           ///< Of the dual objective: D(X), laid out as z, with its first column doubled.
    Matrix filter;             ///< B', where X = B'B has the present as its last block.
    Vector inverse_variances;  ///< The diagonal of D_0(X).
    double value = -kInfinity;
    double past_pivot = 0;  ///< The least conditional variance among the lags, relative to its variance.

    /// The primal terms at X.
    double loss() const;
    double penalty() const;
  };

  AutoregressiveDual(const MatrixView& rows, Index order, const AutoregressiveOptions& options,
                     Runtime& runtime);

  Index order() const { return order_; }
  Index variables() const { return p_; }
  Index pairs() const { return p_ * (p_ - 1) / 2; }

  /// Starts from `point` if that is of use. The status has an infinite objective if the problem is unbounded.
  Status solve(const Vector& radii, double tol, Point& point) const;

  /// On the scale of the rows, with a zero mean.
  AutoregressiveProcess process(const Point& point) const;

  /// The size of each pair's row of z.
  static Vector sizes(const Matrix& z);

 private:
  /// `rough` means in single precision. `iterations` have been spent already.
  Status ascend(const Vector& radii, double tol, bool rough, Index iterations, Point& point) const;
  bool evaluate(Point& point, bool rough) const;
  bool find_start(const Vector& radii, bool rough, Point& point) const;
  Status certify(const Point& point, const Vector& radii) const;

  Index p_, order_;
  Matrix covariance_;  // With its blocks reversed, so that the present is eliminated last.
  Vector pair_scale_;  // The product of each pair's standard deviations.
  const AutoregressiveOptions& options_;
  Runtime& runtime_;
};

}  // namespace graphshift
