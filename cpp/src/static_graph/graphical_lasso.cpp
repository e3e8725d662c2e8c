#include "graphshift/static_graph/graphical_lasso.hpp"

#include "core/require.hpp"
#include "core/rounding.hpp"
#include "glasso/selection.hpp"
#include "glasso/solver.hpp"
#include "graphshift/covariance/nearest.hpp"
#include "linalg/dense.hpp"
#include "static_graph/standard_rows.hpp"

namespace graphshift {
namespace {

constexpr double kMatricesPerFit = 14;

void require_penalty_shape(const Matrix& alpha, Index p) {
  require(alpha.size() == 0 || (alpha.rows() == p && alpha.cols() == p), "alpha must be a number or ", p,
          " x ", p, ", got ", alpha.rows(), " x ", alpha.cols());
}

void require_start_shape(const Matrix& precision, Index p) {
  require(precision.size() == 0 || (precision.rows() == p && precision.cols() == p),
          "the initial precision must be ", p, " x ", p);
}

Matrix checked_penalty(const GlassoOptions& options, Index p) {
  if (options.alpha_matrix.size() == 0) {
    require(options.alpha.has_value(), "choosing alpha needs the rows; give a number with a covariance");
    require_non_negative(*options.alpha, "alpha");
    return Matrix::Constant(p, p, *options.alpha);
  }
  const Matrix& alpha = options.alpha_matrix;
  require_penalty_shape(alpha, p);
  require((alpha.array() >= 0).all(), "alpha must not be negative or NaN");
  require((alpha.array() <= (1 + 1e-9) * alpha.transpose().array()).all(), "alpha must be symmetric");
  return alpha.cwiseMin(alpha.transpose());
}

GlassoSolution checked_start(const Matrix& precision, Index p) {
  if (precision.size() == 0) return {};
  require_start_shape(precision, p);
  GlassoSolution start{precision, precision, {}};
  linalg::mirror_lower(start.precision);
  require(std::isfinite(linalg::invert(start.dual)), "the initial precision must be positive definite");
  return start;
}

/// The options for the kept columns.
GlassoOptions narrowed(GlassoOptions options, const Columns& columns) {
  const Index p = columns.width();
  Matrix &alpha = options.alpha_matrix, &start = options.initial_precision;
  require_penalty_shape(alpha, p);
  require_start_shape(start, p);
  if (alpha.size() > 0) alpha = linalg::take(alpha, columns.kept, columns.kept);
  if (start.size() > 0) start = linalg::take(start, columns.kept, columns.kept);
  return options;
}

GlassoFit fit(const Matrix& covariance, const GlassoOptions& options, Runtime& runtime) {
  const Index p = covariance.rows();
  require_stopping_rule(options.tol, options.max_iterations);
  require_variances(covariance);
  Matrix alpha = checked_penalty(options, p);
  alpha.diagonal().setZero();
  GlassoSolution start = checked_start(options.initial_precision, p), solution;
  if (alpha.maxCoeff() == 0) {
    solution.precision = covariance;
    const double bound = linalg::invert(solution.precision, &runtime) + p;
    const double inflation = variance_inflation(covariance, solution.precision);
    require(std::isfinite(bound) && inflation < 1e15,
            "the covariance is singular, so with alpha = 0 the problem is unbounded; use alpha > 0");
    const double objective =
        linalg::inner(covariance, solution.precision) - linalg::log_det(solution.precision, &runtime);
    const double gap = std::abs(objective - bound) + gaussian_rounding(std::max(inflation - p, 0.0));
    require(std::isfinite(gap), "the covariance is numerically singular; use alpha > 0");
    solution.status = {objective, gap, gap <= gap_tolerance(options.tol, objective), 1};
  } else {
    solution = solve_glasso(covariance, alpha, {options.tol, 0, options.max_iterations}, start, runtime);
    const double inflation = variance_inflation(covariance, solution.precision);
    allow_for_rounding(solution.status, gaussian_rounding(inflation - p), options.tol);
  }
  const double scalar = options.alpha_matrix.size() == 0 ? *options.alpha : kMissing;
  GlassoFit result{solution.precision, solution.precision, Vector::Zero(p), scalar, solution.status};
  if (!std::isfinite(linalg::invert(result.covariance, &runtime))) result.covariance = solution.dual;
  return result;
}

}  // namespace

GlassoFit graphical_lasso(const MatrixView& covariance, const GlassoOptions& options,
                          const Control& control) {
  Runtime runtime(control);
  runtime.require_memory(kMatricesPerFit * covariance.size(), "Select fewer variables.");
  require_covariance(covariance, "the covariance");
  return fit((covariance + covariance.transpose()) / 2, options, runtime);
}

GlassoFit fit_graphical_lasso(const MatrixView& rows, const GlassoOptions& options, const Control& control) {
  Runtime runtime(control);
  const bool select = !options.alpha && options.alpha_matrix.size() == 0;
  const StandardRows standard(rows, options.standardize, (select ? 3 : 1) * kMatricesPerFit, runtime);
  GlassoOptions chosen = narrowed(options, standard.columns);
  if (select)
    chosen.alpha = standard.covariance.diagonal().minCoeff() > 0 ? select_alpha(standard.series, runtime) : 0;
  if (chosen.initial_precision.size() > 0)
    chosen.initial_precision = standard.scaling.restore_covariance(chosen.initial_precision);
  GlassoFit result = fit(standard.covariance, chosen, runtime);
  result.precision = standard.restore_precision(result.precision);
  result.covariance = standard.restore_covariance(result.covariance);
  result.location = standard.location();
  result.notes = standard.columns.notes;
  return result;
}

}  // namespace graphshift
