#include "graphshift/covariance/incomplete.hpp"

#include "core/memory.hpp"
#include "core/require.hpp"
#include "core/runtime.hpp"
#include "covariance/column_moments.hpp"
#include "covariance/gaussian.hpp"
#include "covariance/moments.hpp"
#include "graphshift/covariance/nearest.hpp"
#include "linalg/spectral.hpp"

namespace graphshift {

Matrix incomplete_covariance(const MatrixView& rows, CovarianceMethod method, bool repair,
                             const Control& control) {
  const Index p = rows.cols();
  Runtime runtime(control);
  runtime.require_memory(14.0 * p * p, wide_table_hint(rows.rows(), p));
  require_series(rows, true);
  const Moments moments(rows.rowwise() - column_means(rows, runtime).transpose());
  for (Index j = 0; j < p; ++j) require(moments.pairs(j, j) > 0, "column ", j, " has no observed value");
  const Matrix covariance = moments.covariance(method, index_range(0, p));
  return repair && method != CovarianceMethod::average ? linalg::positive_part(covariance) : covariance;
}

Vector observed_log_likelihood(const MatrixView& rows, const Vector& mean, const MatrixView& precision,
                               Likelihood likelihood) {
  constexpr double kLogTwoPi = 1.8378770664093453;
  require(mean.size() == rows.cols() && precision.rows() == rows.cols(), "the rows have ", rows.cols(),
          " columns, the mean ", mean.size(), " and the precision matrix ", precision.rows());
  require_no_infinity(rows, "the series");
  require_finite(mean.transpose(), "the mean");
  require_covariance(precision, "the precision matrix");
  const RowTerms terms = row_terms({mean, precision}, rows, likelihood);
  return -(terms.deviance() + kLogTwoPi * terms.observed) / 2;
}

}  // namespace graphshift
