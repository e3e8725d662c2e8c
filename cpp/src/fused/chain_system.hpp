#pragma once

#include "core/runtime.hpp"
#include "fused/chain_signs.hpp"
#include "fused/jump_hessian.hpp"
#include "fused/penalty.hpp"

namespace graphshift::fused {

/// For given eta, one per cut, each fused coordinate is its own problem
///   minimise  sum_k metric_k (b_k - target_k)^2 / 2 + l1_k |b_k| + (b_k - b_(k-1))^2 / (2 eta_k).
/// Given the signs of b it is tridiagonal in v_k = (b_k - b_(k-1)) / eta_k, and the signs are found by
/// semismooth Newton. Coordinates are stored in tiles of kLanes, which the compiler vectorises.
class ChainSystem {
 public:
  static constexpr int kLanes = 8;
  /// Over the least metric, an eta at which a cut passes nothing on.
  static constexpr double kSevered = 1e30;

  struct Summary {
    double value = 0;     ///< The minimum, summed over coordinates.
    Vector squared_norm;  ///< |v_k|^2, laid out as Blocks::radius.
    Vector compliance;    ///< sum_j v_kj^2 (1 / metric_(k-1)j + 1 / metric_kj).
  };

  ChainSystem(const Penalty& penalty, const Blocks& blocks, const Matrix& start, Runtime& runtime);

  /// Returns the least and the largest entry of the metric.
  std::pair<double, double> load(const Matrix& metric, const Matrix& target);
  Summary solve(const Vector& eta);
  /// Second derivatives of the minimum in the etas of `cuts`, with row and column i multiplied by scale[i].
  /// It refers to both arguments.
  HessianParts hessian(const Indices& cuts, const Vector& scale) const;
  /// Writes the fused columns.
  void unload(Matrix& values, Matrix& v) const;

 private:
  // One block of one tile, with the cut that precedes it.
  struct Cell {
    double metric[kLanes], compliance[kLanes], target[kLanes];
    double sign[kLanes];  // 0 where b is held at zero.
    double value[kLanes], v[kLanes];
    double inverse_pivot[kLanes], link[kLanes];
  };

  void eliminate(Cell* cells, const double* l1, const Vector& eta, double* resistance) const;
  unsigned update_signs(Cell* cells, const double* l1) const;
  void find_signs(Cell* cells, int lane, double l1, const Vector& eta, Index first, Index last,
                  ChainSigns& chain) const;
  void settle_stretches(Cell* cells, int lane, double l1, const Vector& eta, ChainSigns& chain) const;
  bool screen(Index tile);
  void solve_tile(Index tile, const Vector& eta, double* resistance, ChainSigns& chain);
  JumpHessian hessian_of(Index first_tile, Index last_tile, const Indices& cuts, const Vector& scale) const;
  template <class Visit>
  void for_each_cell(Index first_tile, Index last_tile, const Visit& visit) const;
  void for_each_group(const std::function<void(Index group, Index first, Index last)>& task) const;

  const Blocks& blocks_;
  Runtime& runtime_;
  Index size_, columns_, tiles_, groups_;
  Vector l1_;
  // A tile whose every force is within its l1 weight is zero whatever eta is, and is not solved.
  std::vector<char> screened_;
  std::unique_ptr<Cell[]> cells_;  // Each tile has size_ + 1, the last with v = 0.
};

}  // namespace graphshift::fused
