#pragma once

#include "fused/working_set.hpp"
#include "fused_graph/graph_loss.hpp"
#include "graphshift/fused_graph/fused_graph.hpp"

namespace graphshift {

/// One series and its settings, solved for one pair of penalties after another from the last solution.
class FusedGraphProblem {
 public:
  /// `series` is standardised already, and `weights` checked. It is smoothed here if the options say so.
  FusedGraphProblem(const ScatterSeries& series, Vector weights, const FusedGraphOptions& options,
                    Runtime& runtime);

  void start_from(fused::Piecewise solution) { solution_ = std::move(solution); }
  Status solve(double lambda1, double lambda2, double tol);
  /// Also leaves the solution without change as the next start.
  double lambda2_max(double lambda1);

  /// Packed precision matrices.
  const fused::Piecewise& solution() const { return solution_; }
  Indices change_points() const;

 private:
  fused::Penalty penalty(double lambda1, double lambda2) const;
  void require_bounded(const fused::Penalty& penalty) const;
  void free_diagonal();
  void ensure_start(const fused::Penalty& penalty);

  std::optional<ScatterSeries> smoothed_;
  const ScatterSeries& series_;
  Vector weights_;
  const FusedGraphOptions& options_;
  Runtime& runtime_;
  GraphLoss loss_;
  fused::Piecewise solution_;
};

}  // namespace graphshift
