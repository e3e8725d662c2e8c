#include "graphshift/fused_graph/fused_graph.hpp"

#include "core/memory.hpp"
#include "core/require.hpp"
#include "fused/no_change.hpp"
#include "fused_graph/problem.hpp"
#include "fused_graph/selection.hpp"
#include "graphshift/series/columns.hpp"
#include "linalg/packed.hpp"
#include "series/outliers.hpp"

namespace graphshift {
namespace {

/// What every public call does first: check, screen, and bring the series to the working scale.
struct Prepared {
  Prepared(ScatterSeries& series, const FusedGraphOptions& options, const Control& control,
           bool repairs = false)
      : runtime(control) {
    const bool has_rows = series.rows().size() > 0;
    columns = has_rows ? varying_columns(series.rows()) : Columns::all_of(series.variables());
    const Index p = count(columns.kept);
    require_stopping_rule(options.tol, options.max_iterations);
    require_non_negative(options.bandwidth, "bandwidth");
    const double smoothed = options.bandwidth > 0 ? 1.5 * series.size() : 0;
    runtime.require_memory((40 + smoothed) * p * p + kSeriesCopies * series.rows().size(),
                           wide_table_hint(series.size(), columns.width()));
    if (has_rows) {
      screen_duplicates(series.rows(), Duplicates::leave_out, columns);
      screen_combinations(series.rows(), Duplicates::retain, columns);
    }
    if (!columns.all_kept()) series.keep_columns(columns.kept);
    if (repairs) outliers = remove_gross_outliers(series.rows(), true, columns.kept, columns.notes);
    weights = cut_weights(options.weights, series.size());
    scaling = options.standardize ? series.standardize() : Scaling::identity(series.variables());
  }

  Runtime runtime;
  Columns columns;
  Index outliers = 0;
  Vector weights;
  Scaling scaling;
};

FusedGraphFit solve(FusedGraphProblem& problem, const PenaltyPair& penalties,
                    const FusedGraphOptions& options, const Prepared& input) {
  const Columns& columns = input.columns;
  const Index p = count(columns.kept), width = columns.width();
  const Status status = problem.solve(penalties.lambda1, penalties.lambda2, options.tol);
  const Matrix packed = options.fuse_diagonal ? fused::merge_equal(problem.solution()).values
                                              : fused::expand(problem.solution());
  input.runtime.require_memory(static_cast<double>(packed.rows()) * width * width,
                               "Select fewer columns, or raise lambda2.");
  Matrix precisions(packed.rows(), width * width);
  const Vector isolated = columns.own_variance.cwiseInverse();
  for (Index k = 0; k < packed.rows(); ++k) {
    Eigen::Map<Matrix>(&precisions(k, 0), width, width) =
        columns.widen_matrix(input.scaling.restore_precision(linalg::unpack(&packed(k, 0), p)), isolated);
  }
  return {problem.change_points(),
          std::move(precisions),
          columns.widen_vector(input.scaling.center, columns.own_mean),
          penalties.lambda1,
          penalties.lambda2,
          status,
          input.outliers,
          columns.notes};
}

}  // namespace

FusedGraphFit fit_fused_graph(ScatterSeries series, const FusedGraphOptions& options,
                              const Control& control) {
  Prepared input(series, options, control, !options.lambda2);
  const PenaltyPair penalties = select_penalties(series, input.weights, options, input.runtime);
  FusedGraphProblem problem(series, std::move(input.weights), options, input.runtime);
  if (penalties.solution) {
    problem.start_from(*penalties.solution);
  } else if (!options.lambda2) {
    problem.lambda2_max(penalties.lambda1);  // Its start is exact if nothing changes.
  }
  return solve(problem, penalties, options, input);
}

double fused_graph_lambda2_max(ScatterSeries series, const FusedGraphOptions& options,
                               const Control& control) {
  std::vector<Note> notes;
  return fused_graph_lambda2_max(std::move(series), options, control, notes);
}

double fused_graph_lambda2_max(ScatterSeries series, const FusedGraphOptions& options, const Control& control,
                               std::vector<Note>& notes) {
  Prepared input(series, options, control);
  notes = input.columns.notes;
  const double lambda1 = select_lambda1(series, input.weights, options, input.runtime);
  return FusedGraphProblem(series, std::move(input.weights), options, input.runtime).lambda2_max(lambda1);
}

std::vector<FusedGraphFit> fused_graph_path(ScatterSeries series, const FusedGraphOptions& options,
                                            const FusedGraphPathOptions& path, const Control& control) {
  Prepared input(series, options, control);
  std::vector<double> lambda1s = path.lambda1s;
  if (lambda1s.empty()) lambda1s = {select_lambda1(series, input.weights, options, input.runtime)};
  FusedGraphProblem problem(series, std::move(input.weights), options, input.runtime);
  std::vector<FusedGraphFit> fits;
  for (const double lambda1 : lambda1s) {
    const std::vector<double> lambda2s =
        path.lambda2s.empty() ? fused::descending_grid(problem.lambda2_max(lambda1), path.ratio, path.steps)
                              : path.lambda2s;
    for (const double lambda2 : lambda2s) {
      input.runtime.report({"path", count(fits), count(lambda1s) * count(lambda2s)});
      const Runtime::Quiet quiet(input.runtime);
      fits.push_back(solve(problem, {lambda1, lambda2}, options, input));
      if (path.max_segments > 0 && count(fits.back().change_points) >= path.max_segments) break;
    }
  }
  return fits;
}

}  // namespace graphshift
