#include "graphshift/regression/regression.hpp"

#include "core/require.hpp"
#include "fused/no_change.hpp"
#include "regression/selection.hpp"
#include "series/combinations.hpp"

namespace graphshift {
namespace {

std::vector<Note> notes_on(const MatrixView& x, const RegressionOptions& options) {
  if (options.model != RegressionModel::shared_predictors) return {};
  const Indices found = find_combinations(x, index_range(0, x.cols()));
  if (found.empty()) return {};
  return {{Topic::combinations, {}, found, true}};
}

}  // namespace

RegressionFit fit_regression(const MatrixView& x, const MatrixView& y, const RegressionOptions& options,
                             const Control& control) {
  Runtime runtime(control);
  RegressionProblem problem(x, y, options, runtime);
  RegressionFit fit =
      options.lambda1 && options.lambda2
          ? problem.solve(*options.lambda1, *options.lambda2, {options.tol, options.max_iterations})
          : select_fit(problem, options, runtime);
  fit.notes = notes_on(x, options);
  return fit;
}

std::vector<RegressionFit> regression_path(const MatrixView& x, const MatrixView& y,
                                           const RegressionOptions& options,
                                           const RegressionPathOptions& path, const Control& control) {
  Runtime runtime(control);
  RegressionProblem problem(x, y, options, runtime);
  const Index most = path.max_segments > 0 ? path.max_segments : std::max<Index>(problem.rows() / 2, 1);
  const std::vector<Note> notes = notes_on(x, options);
  std::vector<RegressionFit> fits;
  const std::vector<double> lambda1s = path.lambda1s.empty() ? lambda1_grid(problem, options) : path.lambda1s;
  for (const double lambda1 : lambda1s) {
    const std::vector<double> lambda2s =
        path.lambda2s.empty() ? fused::descending_grid(problem.lambda2_max(lambda1), path.ratio, path.steps)
                              : path.lambda2s;
    for (const double lambda2 : lambda2s) {
      runtime.report({"path", count(fits), count(lambda1s) * count(lambda2s)});
      const Runtime::Quiet quiet(runtime);
      fits.push_back(problem.solve(lambda1, lambda2, {options.tol, options.max_iterations}));
      fits.back().notes = notes;
      if (count(fits.back().change_points) >= most) break;
    }
  }
  return fits;
}

double regression_lambda1_max(const MatrixView& x, const MatrixView& y, const RegressionOptions& options) {
  Runtime runtime({});
  return RegressionProblem(x, y, options, runtime).lambda1_max(x.rows());
}

double regression_lambda2_max(const MatrixView& x, const MatrixView& y, const RegressionOptions& options,
                              const Control& control) {
  require(options.lambda1.has_value(), "lambda2_max depends on lambda1, so lambda1 must be a number");
  Runtime runtime(control);
  return RegressionProblem(x, y, options, runtime).lambda2_max(*options.lambda1);
}

}  // namespace graphshift
