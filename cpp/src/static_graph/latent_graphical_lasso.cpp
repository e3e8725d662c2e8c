#include "graphshift/static_graph/latent_graphical_lasso.hpp"

#include "core/require.hpp"
#include "core/rounding.hpp"
#include "glasso/latent_selection.hpp"
#include "graphshift/covariance/nearest.hpp"
#include "linalg/dense.hpp"
#include "static_graph/standard_rows.hpp"

namespace graphshift {
namespace {

constexpr double kMatricesPerLatentFit = 36;

void check(const LatentOptions& options) {
  require_stopping_rule(options.tol, options.max_iterations);
  require_positive(options.alpha.value_or(1), "alpha");
  require_positive(options.beta.value_or(1), "beta");
}

LatentFit fit_latent(const Matrix& covariance, LatentPenalties penalties, const LatentOptions& options,
                     Runtime& runtime) {
  const Index p = covariance.rows();
  const LatentSolution solution =
      solve_latent(covariance, penalties, options.tol, options.max_iterations, {}, runtime);
  const Matrix& sparse = solution.sparse.precision;
  const Index rank = solution.rank();
  const Matrix low_rank =
      rank > 0 ? linalg::gram(solution.excess.low_rank_root(sparse, rank)) : Matrix(Matrix::Zero(p, p));
  LatentFit fit{sparse,
                low_rank,
                sparse - low_rank,
                sparse - low_rank,
                solution.excess.loadings(rank).transpose(),
                Vector::Zero(p),
                penalties.alpha,
                penalties.beta,
                solution.sparse.status};
  require(std::isfinite(linalg::invert(fit.covariance, &runtime)),
          "the fit is numerically singular; raise alpha or beta");
  allow_for_rounding(fit.status, gaussian_rounding(variance_inflation(covariance, sparse) - p), options.tol);
  return fit;
}

}  // namespace

LatentFit latent_graphical_lasso(const MatrixView& covariance, const LatentOptions& options,
                                 const Control& control) {
  Runtime runtime(control);
  runtime.require_memory(kMatricesPerLatentFit * covariance.size(), "Select fewer variables.");
  require_covariance(covariance, "the covariance");
  require_variances(covariance);
  check(options);
  require(options.alpha && options.beta, "choosing a penalty needs the rows; give both with a covariance");
  return fit_latent((covariance + covariance.transpose()) / 2, {*options.alpha, *options.beta}, options,
                    runtime);
}

LatentFit fit_latent_graphical_lasso(const MatrixView& rows, const LatentOptions& options,
                                     const Control& control) {
  Runtime runtime(control);
  const StandardRows standard(rows, options.standardize,
                              (options.alpha && options.beta ? 1 : 3) * kMatricesPerLatentFit, runtime);
  require_variances(standard.covariance);
  check(options);
  const LatentPenalties penalties =
      select_penalties(standard.covariance, rows.rows(), options.alpha, options.beta, runtime);
  LatentFit fit = fit_latent(standard.covariance, penalties, options, runtime);
  const Columns& columns = standard.columns;
  fit.sparse = standard.restore_precision(fit.sparse);
  fit.low_rank =
      columns.widen_matrix(standard.scaling.restore_precision(fit.low_rank), Vector::Zero(columns.width()));
  fit.precision = fit.sparse - fit.low_rank;
  fit.covariance = standard.restore_covariance(fit.covariance);
  Matrix loadings = Matrix::Zero(columns.width(), fit.loadings.cols());
  for (Index j = 0; j < count(columns.kept); ++j)
    loadings.row(columns.kept[j]) = standard.scaling.scale[j] * fit.loadings.row(j);
  fit.loadings = std::move(loadings);
  fit.location = standard.location();
  fit.notes = columns.notes;
  return fit;
}

}  // namespace graphshift
