#include "series/own_lags.hpp"

#include "covariance/column_moments.hpp"
#include "stats/autoregression.hpp"

namespace graphshift {

OwnLags::OwnLags(const MatrixView& rows, std::optional<Index> order, Runtime& runtime) : runtime_(runtime) {
  const Index p = rows.cols(), largest = std::min(order.value_or(kLargestOrder), rows.rows());
  const Vector center = column_means(rows, runtime);
  std::vector<Autoregression> fits(p);
  runtime.parallel_for(p, 40.0 * rows.size(),
                       [&](Index j) { fits[j] = Autoregression(rows.col(j).array() - center[j], largest); });
  const Indices orders = order ? Indices(p, largest) : choose_orders(fits, rows.rows());
  coefficients_.setZero(p, *std::max_element(orders.begin(), orders.end()));
  for (Index j = 0; j < p; ++j) {
    const Vector& own = fits[j].coefficients(orders[j]);
    coefficients_.row(j).head(own.size()) = own;
  }
}

Matrix OwnLags::filled(const MatrixView& rows) const {
  const Index n = rows.rows(), order = coefficients_.cols();
  const Vector center = column_means(rows, runtime_);
  Matrix result(n, rows.cols());
  const auto run_column = [&](Index j) {
    Vector past(order + n);
    const Vector phi = coefficients_.row(j);
    const double reach = (rows.col(j).array() - center[j]).abs().maxCoeff<Eigen::PropagateNumbers>();
    past.head(order).setZero();
    for (Index t = 0; t < n; ++t) {
      double forecast = 0;
      for (Index k = 0; k < order; ++k) forecast += phi[k] * past[order + t - 1 - k];
      const double value = rows(t, j) - center[j];
      past[order + t] = !std::isnan(value)  ? value
                        : std::isnan(reach) ? 0
                                            : std::clamp(forecast, -reach, reach);
      result(t, j) = past[order + t] + center[j];
    }
  };
  // Threads keep to their own cache lines of a row.
  constexpr Index kColumnsPerTask = 16;
  runtime_.parallel_for((rows.cols() - 1) / kColumnsPerTask + 1, 30.0 * rows.size(), [&](Index task) {
    for (Index j = task * kColumnsPerTask; j < std::min((task + 1) * kColumnsPerTask, rows.cols()); ++j)
      run_column(j);
  });
  return result;
}

}  // namespace graphshift
