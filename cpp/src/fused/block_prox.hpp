#pragma once

#include <memory>

#include "core/runtime.hpp"
#include "fused/penalty.hpp"

namespace graphshift::fused {

/// The prox of a penalty over fixed blocks in a diagonal metric:
///   minimise  sum_kj metric_kj (b_kj - target_kj)^2 / 2 + penalty(b).
/// Each call starts from the state that the last one left.
class BlockProx {
 public:
  struct Accuracy {
    double reference = kInfinity;  ///< The objective at some known point.
    double share = 0;              ///< The error may be this share of the improvement on `reference`,
    double absolute = 0;           ///< or this much.
  };

  /// `start` hints at the jumps and signs of the first answer, and `idle`, if given, at the rest of its
  /// state.
  BlockProx(const Penalty& penalty, const Blocks& blocks, const Matrix& start, Runtime& runtime,
            Vector idle = {});
  ~BlockProx();

  /// Zeros and fused neighbours in `values` are exact, and `dual` is feasible.
  void solve(const Matrix& metric, const Matrix& target, const Accuracy& accuracy, Matrix& values,
             Dual& dual);

  /// How hard each cut without a jump presses on the multipliers between zeros, laid out as Blocks::radius.
  Vector idle() const;

 private:
  static constexpr Index kColumnsPerTask = 64;
  using Columns = Eigen::Array<double, Eigen::Dynamic, 1, 0, kColumnsPerTask, 1>;

  /// Writes zeros and their multipliers to `n` columns. That is the answer of those where the result is zero.
  Columns try_zeros(const Matrix& metric, const Matrix& target, Index first, Index n, Matrix& values,
                    Matrix& v) const;
  void solve_entrywise(const Matrix& metric, const Matrix& target, Matrix& values, Matrix& v);

  const Penalty& penalty_;
  const Blocks& blocks_;
  Runtime& runtime_;
  std::unique_ptr<class GroupNewton> newton_;
};

}  // namespace graphshift::fused
