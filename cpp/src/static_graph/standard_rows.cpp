#include "static_graph/standard_rows.hpp"

#include "core/memory.hpp"
#include "core/require.hpp"

namespace graphshift {

StandardRows::StandardRows(const MatrixView& rows, bool standardize, double matrices, Runtime& runtime)
    : series(ScatterSeries::from_rows(rows)), columns(varying_columns(rows)) {
  const Index p = count(columns.kept);
  runtime.require_memory(matrices * p * p + 2.0 * rows.cols() * rows.cols() + kSeriesCopies * rows.size(),
                         wide_table_hint(rows.rows(), rows.cols()));
  screen_duplicates(rows, Duplicates::retain, columns);
  screen_combinations(rows, Duplicates::retain, columns);
  if (!columns.all_kept()) series.keep_columns(columns.kept);
  scaling = standardize ? series.standardize() : Scaling::identity(p);
  covariance = series.covariance(0, series.size());
}

Matrix StandardRows::restore_precision(const Matrix& precision) const {
  return columns.widen_matrix(scaling.restore_precision(precision), columns.own_variance.cwiseInverse());
}

Matrix StandardRows::restore_covariance(const Matrix& fitted) const {
  return columns.widen_matrix(scaling.restore_covariance(fitted), columns.own_variance);
}

void require_variances(const Matrix& covariance) {
  for (Index j = 0; j < covariance.rows(); ++j) {
    require(covariance(j, j) > 0, "variable ", j,
            " has zero variance, so its precision is unbounded; leave it out");
  }
}

}  // namespace graphshift
