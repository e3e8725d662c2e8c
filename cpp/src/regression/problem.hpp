#pragma once

#include "fused/working_set.hpp"
#include "regression/squared_loss.hpp"

namespace graphshift {

/// One regression and its settings, solved for one pair of penalties after another from the last solution.
class RegressionProblem {
 public:
  RegressionProblem(const MatrixView& x, const MatrixView& y, const RegressionOptions& options,
                    Runtime& runtime);

  RegressionFit solve(double lambda1, double lambda2, const fused::Limits& limits);
  /// Where the next solve starts.
  fused::Piecewise& start() { return solution_; }
  double lambda2_max(double lambda1);

  /// The lambda1 from which no stretch of at least `rows` rows would get a coefficient on its own.
  double lambda1_max(Index rows) const;

  /// The chosen criterion of the last fit; infinite if that nearly interpolates.
  double criterion(const RegressionFit& fit) const;

  double observed() const { return design_->observed(); }
  Index rows() const { return design_->rows(); }

 private:
  fused::Penalty penalty(double lambda1, double lambda2);
  Status run_solver(const fused::Penalty& penalty, const fused::Limits& limits, fused::Piecewise& solution);
  Status solve_in_two_steps(double lambda1, double lambda2, double tol);
  RegressionFit describe(const fused::Piecewise& fit) const;
  double information(const RegressionFit& fit, double parameters, RegressionCriterion criterion) const;

  const RegressionOptions& options_;
  Runtime& runtime_;
  std::unique_ptr<Design> design_;
  Vector weights_;
  Index min_size_;
  SquaredLoss loss_;
  fused::Piecewise solution_, first_step_;
  Vector intercepts_;                            // The fit with no coefficient and no change.
  std::map<double, Indices> first_step_starts_;  // By lambda2.
};

}  // namespace graphshift
