#include "graphshift/fused_graph/fused_graph.hpp"

#include "core/memory.hpp"
#include "core/require.hpp"
#include "fused/no_change.hpp"
#include "fused_graph/problem.hpp"
#include "fused_graph/selection.hpp"
#include "glasso/selection.hpp"
#include "linalg/packed.hpp"

namespace graphshift {
namespace {

/// What every public call does first: check, and bring the series to the working scale.
struct Prepared {
  Prepared(ScatterSeries& series, const FusedGraphOptions& options, const Control& control)
      : runtime(control) {
    const Index p = series.variables();
    require_stopping_rule(options.tol, options.max_iterations);
    require_non_negative(options.bandwidth, "bandwidth");
    const double smoothed = options.bandwidth > 0 ? 1.5 * series.size() : 0;
    runtime.require_memory((40 + smoothed) * p * p, wide_table_hint(series.size(), p));
    weights = cut_weights(options.weights, series.size());
    scaling = options.standardize ? series.standardize() : Scaling::identity(p);
  }

  Runtime runtime;
  Vector weights;
  Scaling scaling;
};

FusedGraphFit solve(FusedGraphProblem& problem, PenaltyPair penalties, const FusedGraphOptions& options,
                    const Scaling& scaling) {
  const Index p = scaling.scale.size();
  const Status status = problem.solve(penalties.lambda1, penalties.lambda2, options.tol);
  const Matrix packed = options.fuse_diagonal ? fused::merge_equal(problem.solution()).values
                                              : fused::expand(problem.solution());
  Matrix precisions(packed.rows(), p * p);
  for (Index k = 0; k < packed.rows(); ++k) {
    Eigen::Map<Matrix>(&precisions(k, 0), p, p) = scaling.restore_precision(linalg::unpack(&packed(k, 0), p));
  }
  return {problem.change_points(), std::move(precisions), scaling.center,
          penalties.lambda1,       penalties.lambda2,     status};
}

}  // namespace

FusedGraphFit fit_fused_graph(ScatterSeries series, const FusedGraphOptions& options,
                              const Control& control) {
  const Index outliers = options.lambda2 ? 0 : series.repair_outliers();
  Prepared input(series, options, control);
  const PenaltyPair penalties = select_penalties(series, input.weights, options, input.runtime);
  FusedGraphProblem problem(series, std::move(input.weights), options, input.runtime);
  if (!options.lambda2) problem.lambda2_max(penalties.lambda1);  // Its start is exact if nothing changes.
  FusedGraphFit fit = solve(problem, penalties, options, input.scaling);
  fit.outliers = outliers;
  return fit;
}

double fused_graph_lambda2_max(ScatterSeries series, const FusedGraphOptions& options,
                               const Control& control) {
  Prepared input(series, options, control);
  const double lambda1 = options.lambda1 ? *options.lambda1 : select_alpha(series, input.runtime);
  return FusedGraphProblem(series, std::move(input.weights), options, input.runtime).lambda2_max(lambda1);
}

std::vector<FusedGraphFit> fused_graph_path(ScatterSeries series, const FusedGraphOptions& options,
                                            const FusedGraphPathOptions& path, const Control& control) {
  Prepared input(series, options, control);
  std::vector<double> lambda1s = path.lambda1s;
  if (lambda1s.empty()) lambda1s = {options.lambda1 ? *options.lambda1 : select_alpha(series, input.runtime)};
  FusedGraphProblem problem(series, std::move(input.weights), options, input.runtime);
  std::vector<FusedGraphFit> fits;
  for (const double lambda1 : lambda1s) {
    const std::vector<double> lambda2s =
        path.lambda2s.empty() ? fused::descending_grid(problem.lambda2_max(lambda1), path.ratio, path.steps)
                              : path.lambda2s;
    for (const double lambda2 : lambda2s) {
      input.runtime.report({"path", count(fits), count(lambda1s) * count(lambda2s)});
      const Runtime::Quiet quiet(input.runtime);
      fits.push_back(solve(problem, {lambda1, lambda2}, options, input.scaling));
      if (path.max_segments > 0 && count(fits.back().change_points) >= path.max_segments) break;
    }
  }
  return fits;
}

}  // namespace graphshift
