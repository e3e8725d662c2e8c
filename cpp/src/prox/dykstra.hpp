#pragma once

#include "fused/penalty.hpp"
#include "prox/gflseg.hpp"

namespace graphshift {

/// The prox of l1 plus group fusion by Dykstra's alternation (Gibberd and Nelson, Algorithm 1). Its
/// multipliers persist between calls as a warm start.
class Dykstra {
 public:
  Dykstra(const fused::Penalty& penalty, Runtime& runtime);

  /// The prox of penalty / gamma at `signal`, until a round moves no row by more than `tolerance` or
  /// `max_rounds` are spent.
  void solve(const MatrixView& signal, double gamma, double tolerance, Index max_rounds);

  /// The last iterate. Its zeros are exact, but not its segments.
  const Matrix& iterate() const { return iterate_; }
  /// One row per row, with the segments of the group step and exact zeros.
  Matrix structured() const;
  /// Feasible multipliers of the unscaled penalty, with one block per row.
  fused::Dual dual() const;

 private:
  const fused::Penalty& penalty_;
  Runtime& runtime_;
  GflSeg segments_;
  Matrix iterate_, l1_multipliers_;
  double gamma_ = 1;
};

}  // namespace graphshift
