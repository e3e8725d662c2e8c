#pragma once

#include "core/runtime.hpp"
#include "graphshift/autoregressive/autoregressive.hpp"
#include "linalg/packed.hpp"

namespace graphshift {

class Elimination;

/// The dual problem (eq. 40): maximise logdet W + p, where W is the Schur complement of the past in C + T(Z).
/// Z is laid out as in pairs.hpp, and the size of each pair is at most its radius. Zero leaves a pair free,
/// and infinity removes its edge.
class AutoregressiveDual {
 public:
  struct Point {
    Matrix z;
    Matrix gradient;           ///< Of the dual objective: D(X), laid out as z, with its first row doubled.
    Matrix filter;             ///< B', where X = B'B has the present as its last block.
    Vector inverse_variances;  ///< The diagonal of D_0(X).
    double value = -kInfinity;
    double inflation = 0;   ///< Of C and X; see core/rounding.hpp.
    double past_pivot = 0;  ///< The least conditional variance among the lags, relative to its variance.
    bool peaked = false;    ///< Whether it took the block metric to get here, as it will from here.

    /// The primal terms at X.
    double loss() const;
    double penalty() const;
  };

  AutoregressiveDual(const MatrixView& rows, Index order, const AutoregressiveOptions& options,
                     Runtime& runtime);

  Index order() const { return order_; }
  Index variables() const { return p_; }
  Index pairs() const { return linalg::pair_count(p_); }

  /// Starts from `point` if that is of use. The status has an infinite objective if the problem is unbounded.
  Status solve(const Vector& radii, double tol, Point& point) const;

  struct Goal {
    double tol;
    Index most_steps = std::numeric_limits<Index>::max();
    /// If only the dual's value is wanted. That converges with the square of the gap, so the steps end once a
    /// run of them adds less than this.
    double least_gain = 0;
    /// Nor is a value above this of use. The steps end soon after passing it.
    double ceiling = kInfinity;
  };

  /// As solve, for a search.
  Status approach(const Vector& radii, Goal goal, Point& point) const;

  /// On the scale of the rows, with a zero mean.
  AutoregressiveProcess process(const Point& point) const;

  /// The peak partial coherence of each pair in the point's process. It is exactly zero where the multiplier
  /// is inside its ball.
  Vector coherence(const AutoregressiveProcess& fitted, const Point& point, const Vector& radii) const;

 private:
  /// `rough` means in single precision. `iterations` have been spent already.
  Status ascend(const Vector& radii, Goal goal, bool rough, Index iterations, Point& point) const;
  void start_from_glasso(const Vector& radii, double tol, Point& point) const;
  bool find_start(const Vector& radii, Elimination& elimination, Point& point) const;
  Status certify(const Point& point, const Vector& radii) const;

  Index p_, order_;
  Matrix covariance_;  // With its blocks reversed, so that the present is eliminated last.
  Vector pair_scale_;  // The product of each pair's standard deviations.
  const AutoregressiveOptions& options_;
  Runtime& runtime_;
};

/// The radii under which the dual is maximum likelihood on the non-zero `edges`.
inline Vector graph_radii(const Vector& edges) {
  return (edges.array() != 0).select(Vector::Zero(edges.size()), kInfinity);
}

}  // namespace graphshift
