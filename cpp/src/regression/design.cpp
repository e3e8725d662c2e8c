#include "regression/design.hpp"

#include "core/require.hpp"
#include "fused/working_set.hpp"
#include "regression/design_kinds.hpp"

namespace graphshift {

std::unique_ptr<Design> Design::make(const MatrixView& x, const MatrixView& y, RegressionModel model,
                                     bool intercept, Runtime& runtime) {
  require(x.rows() == y.rows(), "X has ", x.rows(), " time points and y has ", y.rows());
  require(x.rows() >= 2 && x.cols() >= 1 && y.cols() >= 1,
          "a regression needs at least 2 rows, 1 predictor and 1 response");
  fused::require_block_memory(
      2, model == RegressionModel::shared_predictors ? x.cols() * y.cols() : x.cols() / y.cols(), runtime);
  require_no_infinity(y, "y");
  require(!y.array().isNaN().all(), "every response is missing");
  return model == RegressionModel::shared_predictors ? shared_predictors(x, y, intercept)
                                                     : design_matrices(x, y, intercept, runtime);
}

Matrix Design::gram(Index first, Index last, const Indices& coordinates) const {
  const Matrix rows = gram_rows(first, last, coordinates);
  Matrix result(rows.rows(), rows.rows());
  for (Index a = 0; a < result.rows(); ++a) {
    const Index offset = coordinates[a] - coordinates[a] % span_;
    for (Index b = 0; b < result.cols(); ++b) {
      const Index column = coordinates[b] - offset;
      result(a, b) = column >= 0 && column < span_ ? rows(a, column) : 0;
    }
  }
  return result;
}

LaggedSeries lagged_regression(const MatrixView& series, Index order) {
  const Index n = series.rows(), p = series.cols();
  require_series(series, true);
  require(order >= 1 && order < n, "order must be at least 1 and below the ", n, " rows, got ", order);
  LaggedSeries result{Matrix::Constant(n, order * p, kMissing), series};
  for (Index lag = 1; lag <= order; ++lag)
    result.x.block(lag, (lag - 1) * p, n - lag, p) = series.topRows(n - lag);
  for (Index t = 0; t < n; ++t) {
    if (!result.x.row(t).hasNaN()) continue;
    result.x.row(t).setZero();
    result.y.row(t).setConstant(kMissing);
  }
  return result;
}

}  // namespace graphshift
