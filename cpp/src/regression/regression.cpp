#include "graphshift/regression/regression.hpp"

#include "core/require.hpp"
#include "fused/no_change.hpp"
#include "regression/problem.hpp"
#include "series/combinations.hpp"

namespace graphshift {
namespace {

std::vector<double> lambda1_grid(const RegressionProblem& problem, const RegressionOptions& options) {
  constexpr Index kStretches = 8, kSteps = 9;
  if (options.lambda1) return {*options.lambda1};
  require(options.l1_ratio > 0, "choosing lambda1 needs l1_ratio > 0");
  return fused::descending_grid(0.5 * problem.lambda1_max(std::max<Index>(problem.rows() / kStretches, 1)),
                                1.0 / 256, kSteps);
}

/// Walks down both penalties, and gives up on a direction after a few steps without improvement.
RegressionFit select_fit(RegressionProblem& problem, const RegressionOptions& options, Runtime& runtime) {
  constexpr Index kSteps = 20, kMostSegments = 100;
  constexpr double kSearchTolerance = 1e-4;
  const std::vector<double> lambda1s = lambda1_grid(problem, options);
  std::tuple<double, double, double> best{kInfinity, lambda1s[0], options.lambda2.value_or(-1)};
  for (Index i = 0, best_i = 0; i < count(lambda1s) && i <= best_i + 2; ++i) {
    runtime.report({"choosing penalties", i, count(lambda1s)});
    const Runtime::Quiet quiet(runtime);
    const std::vector<double> lambda2s =
        options.lambda2 ? std::vector{*options.lambda2}
                        : fused::descending_grid(problem.lambda2_max(lambda1s[i]), 1e-3, kSteps);
    double least = kInfinity;
    for (Index j = 0, best_j = 0; j < count(lambda2s) && j <= best_j + 4; ++j) {
      const RegressionFit fit =
          problem.solve(lambda1s[i], lambda2s[j], std::max(options.tol, kSearchTolerance));
      const double score = problem.criterion(fit);
      if (score < least) std::tie(least, best_j) = std::pair{score, j};
      if (score < std::get<0>(best) || std::get<2>(best) < 0)
        std::tie(best, best_i) = std::pair{std::tuple{score, fit.lambda1, fit.lambda2}, i};
      if (count(fit.change_points) >= std::min(kMostSegments, problem.rows() / 2)) break;
    }
  }
  const auto [score, lambda1, lambda2] = best;
  if (!options.lambda2) problem.lambda2_max(lambda1);  // Its start is exact if nothing changes.
  return problem.solve(lambda1, lambda2 > 0 || options.lambda2 ? lambda2 : 1, options.tol);
}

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
  RegressionFit fit = options.lambda1 && options.lambda2
                          ? problem.solve(*options.lambda1, *options.lambda2, options.tol)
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
  for (const double lambda1 : path.lambda1s.empty() ? lambda1_grid(problem, options) : path.lambda1s) {
    const std::vector<double> lambda2s =
        path.lambda2s.empty() ? fused::descending_grid(problem.lambda2_max(lambda1), path.ratio, path.steps)
                              : path.lambda2s;
    for (const double lambda2 : lambda2s) {
      runtime.report({"path", count(fits)});
      const Runtime::Quiet quiet(runtime);
      fits.push_back(problem.solve(lambda1, lambda2, options.tol));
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
