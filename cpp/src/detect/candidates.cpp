#include "detect/candidates.hpp"

#include "core/require.hpp"
#include "covariance/column_moments.hpp"
#include "fused_graph/problem.hpp"
#include "segmentation/tree.hpp"

namespace graphshift {
namespace {

/// The fused objectives have no mean and no gaps. Gaps become zeros, and a constant column carries the mean.
ScatterSeries clipped_rows(const Matrix& innovations, Runtime& runtime) {
  static constexpr double kLargest = 4;
  Matrix rows = Matrix::Ones(innovations.rows(), innovations.cols() + 1);
  rows.leftCols(innovations.cols()) = standardized(innovations, runtime).unaryExpr([](double x) {
    return std::isnan(x) ? 0 : std::clamp(x, -kLargest, kLargest);
  });
  for (Index j = 0; j < innovations.cols(); ++j) {
    if (rows.col(j).isZero(0)) rows.col(j).setOnes();
  }
  return ScatterSeries::from_rows(rows);
}

/// The largest jumps of a fit with a low penalty. Each true change draws a cluster of them.
Indices fused_candidates(const Matrix& innovations, Candidates source, Index min_size, Runtime& runtime) {
  constexpr double kLambda1 = 0.1, kTolerance = 1e-4, kLowestShare = 0.2;
  const Index n = innovations.rows();
  FusedGraphOptions options;
  options.fusion = source == Candidates::group_fused ? Fusion::group : Fusion::independent;
  options.tol = kTolerance;
  const ScatterSeries series = clipped_rows(innovations, runtime);
  Vector weights(n - 1);  // These give a spurious jump the same chance at every row.
  for (Index t = 1; t < n; ++t) weights[t - 1] = std::sqrt(static_cast<double>(t) * (n - t)) / n;
  FusedGraphProblem problem(series, weights, options, runtime);
  const double largest = problem.lambda2_max(kLambda1);
  for (double share = 0.7; share > kLowestShare && count(problem.change_points()) < 3 * n / min_size;
       share *= 0.7) {
    problem.solve(kLambda1, share * largest, kTolerance);
  }
  const fused::Piecewise fit = fused::merge_equal(problem.solution());
  std::vector<std::pair<double, Index>> jumps;
  for (Index k = 1; k < fit.values.rows(); ++k)
    jumps.emplace_back(-(fit.values.row(k) - fit.values.row(k - 1)).norm(), fit.starts[k]);
  std::sort(jumps.begin(), jumps.end());
  Indices bounds{0, n};
  for (const auto& [size, row] : jumps) {
    const auto next = std::lower_bound(bounds.begin(), bounds.end(), row);
    if (std::min(*next - row, row - next[-1]) >= min_size) bounds.insert(next, row);
  }
  return {bounds.begin() + 1, bounds.end() - 1};
}

}  // namespace

Indices estimator_candidates(const Matrix& innovations, Candidates source, Index min_size, Runtime& runtime) {
  if (innovations.rows() < 2 * min_size) return {};
  if (source != Candidates::segmentation) return fused_candidates(innovations, source, min_size, runtime);
  SegmentationOptions options;
  options.min_size = static_cast<double>(min_size);
  options.search = Search::combined;
  return kept_splits(segment(innovations, options, runtime));
}

}  // namespace graphshift
