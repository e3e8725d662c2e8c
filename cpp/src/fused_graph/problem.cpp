#include "fused_graph/problem.hpp"

#include "core/require.hpp"
#include "core/rounding.hpp"
#include "fused/no_change.hpp"
#include "fused_graph/admm.hpp"
#include "glasso/solver.hpp"
#include "linalg/packed.hpp"

namespace graphshift {
namespace {

/// The stretches between cuts that carry no penalty.
Indices free_starts(const fused::Penalty& penalty) {
  Indices starts{0};
  for (Index t = 1; t <= penalty.rows(); ++t) {
    if (t == penalty.rows() || penalty.radius[t - 1] == 0) starts.push_back(t);
  }
  return starts;
}

}  // namespace

FusedGraphProblem::FusedGraphProblem(const ScatterSeries& series, Vector weights,
                                     const FusedGraphOptions& options, Runtime& runtime)
    : smoothed_(options.bandwidth > 0 ? std::optional(series.smoothed(options.bandwidth, options.kernel))
                                      : std::nullopt),
      series_(smoothed_ ? *smoothed_ : series),
      weights_(std::move(weights)),
      options_(options),
      runtime_(runtime),
      loss_(series_, runtime) {}

fused::Penalty FusedGraphProblem::penalty(double lambda1, double lambda2) const {
  require_non_negative(lambda1, "lambda1");
  require_non_negative(lambda2, "lambda2");
  const Index p = series_.variables(), pairs = linalg::pair_count(p), width = pairs + p;
  fused::Penalty result{series_.counts(),
                        Vector::Zero(width),
                        (lambda2 * weights_).cwiseMin(fused::kRigid),
                        options_.fuse_diagonal ? width : pairs,
                        {}};
  result.l1.head(pairs).setConstant(linalg::kRootTwo * lambda1);
  if (options_.fusion == Fusion::independent) {
    result.entrywise.setOnes(result.fused);
    result.entrywise.head(pairs).setConstant(linalg::kRootTwo);
  }
  return result;
}

void FusedGraphProblem::require_bounded(const fused::Penalty& penalty) const {
  const Index p = series_.variables();
  Vector scatter(penalty.width());
  for (Index t = 0; t < series_.size() && !options_.fuse_diagonal; ++t) {
    scatter.setZero();
    series_.add_scatter(t, scatter.data());
    Index j = 0;
    const double least = scatter.tail(p).minCoeff(&j);
    require(least > 0, "the problem is unbounded: with fuse_diagonal off, variable ", j,
            " is exactly zero at time point ", t, ". Fuse the diagonal, or smooth with a bandwidth");
  }
}

// The graphical lasso of each free stretch is the solution when nothing changes inside it.
void FusedGraphProblem::ensure_start(const fused::Penalty& penalty) {
  const Index p = series_.variables();
  const double lambda1 = penalty.l1[0] / linalg::kRootTwo;
  const Indices starts = free_starts(penalty);
  const bool warm = !solution_.starts.empty();
  fused::require_block_memory(count(penalty.required_starts()) - 1, penalty.width(), runtime_);
  require_bounded(penalty);
  if (!warm) solution_ = {starts, Matrix(count(starts) - 1, penalty.width())};
  runtime_.parallel_for(count(starts) - 1, 1e3 * p * p * count(starts), [&](Index k) {
    const Matrix covariance = series_.covariance(starts[k], starts[k + 1]);
    Index j = 0;
    const double least = covariance.diagonal().minCoeff(&j);
    require(least > 0, "the problem is unbounded: variable ", j, " has zero variance over time points ",
            starts[k], " to ", starts[k + 1] - 1, ", which no penalty ties to others");
    if (lambda1 == 0) {
      Matrix inverse = covariance;
      require(std::isfinite(linalg::invert(inverse)) &&
                  variance_inflation(covariance, inverse) < kSingularInflation,
              "the problem is unbounded: the covariance of time points ", starts[k], " to ",
              starts[k + 1] - 1, " is singular and lambda1 is 0. Use lambda1 > 0");
    }
    if (warm) return;
    const Matrix alpha = Matrix::Constant(p, p, lambda1);
    linalg::pack(solve_glasso(covariance, alpha, {0.1 * options_.tol, 0, 1000}, {}, runtime_).precision,
                 &solution_.values(k, 0));
  });
  if (!warm && !options_.fuse_diagonal) free_diagonal();
}

// An unfused diagonal entry is at least the inverse of its time point's variance, which for a single row can
// be thousands of times the pooled one. Raising a diagonal keeps a matrix definite.
void FusedGraphProblem::free_diagonal() {
  const Index p = series_.variables();
  solution_ = fused::resample(solution_, fused::every_row(series_.size()));
  for (Index t = 0; t < series_.size(); ++t) {
    auto diagonal = solution_.values.row(t).tail(p);
    diagonal = diagonal.cwiseMax(series_.covariance(t, t + 1).diagonal().cwiseInverse().transpose());
  }
}

Status FusedGraphProblem::solve(double lambda1, double lambda2, double tol) {
  const fused::Penalty current = penalty(lambda1, lambda2);
  ensure_start(current);
  const fused::Limits limits{tol, options_.max_iterations};
  Status status = options_.solver == FusedGraphSolver::admm
                      ? solve_admm(loss_, current, limits, solution_, runtime_)
                      : fused::solve(loss_, current, limits, solution_, runtime_);
  allow_for_rounding(status, loss_.rounding(solution_.values), tol);
  return status;
}

double FusedGraphProblem::lambda2_max(double lambda1) {
  const fused::Penalty unit = penalty(lambda1, 1);
  solution_ = {};
  ensure_start(unit);
  return fused::no_change_scale(loss_, unit, solution_, runtime_);
}

Indices FusedGraphProblem::change_points() const {
  const Index p = series_.variables();
  return fused::jump_rows(solution_, options_.fuse_diagonal ? linalg::packed_size(p) : linalg::pair_count(p));
}

}  // namespace graphshift
