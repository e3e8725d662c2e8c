#include "series/own_lags.hpp"

#include "core/require.hpp"
#include "covariance/column_moments.hpp"
#include "linalg/dense.hpp"

namespace graphshift {

LagFits::LagFits(const Vector& series, Index largest) : coefficients{Vector()}, gains{0} {
  constexpr double kLeastRowsPerLag = 8;
  constexpr Index kCachedRows = 2048;
  // sums[k] is the Gram matrix of (1, x_t, ..., x_(t-k)) over the rows with exactly k lags observed.
  std::vector<Matrix> sums(largest + 1, Matrix::Zero(largest + 2, largest + 2));
  const auto add_rows = [&](Index first, Index rows, Index lags) {
    Matrix& gram = sums[lags];
    gram(0, 0) += rows;
    for (Index a = 0; a <= lags; ++a) {
      const double* lagged = series.data() + first - a;
      gram(a + 1, 0) += rows == 1 ? *lagged : linalg::total(series.segment(first - a, rows));
      for (Index b = 0; b <= a; ++b)
        gram(a + 1, b + 1) += linalg::dot(lagged, series.data() + first - b, rows);
    }
  };
  for (Index begin = 0, end = 0; begin < series.size(); begin = ++end) {  // Each run of observed values.
    while (end < series.size() && !std::isnan(series[end])) ++end;
    for (Index lags = 1; lags < std::min(largest, end - begin); ++lags) add_rows(begin + lags, 1, lags);
    for (Index first = begin + largest; first < end; first += kCachedRows)
      add_rows(first, std::min(kCachedRows, end - first), largest);
  }
  for (Index k = largest - 1; k > 0; --k) sums[k] += sums[k + 1];
  for (Index k = 1; k <= largest && sums[k](0, 0) >= kLeastRowsPerLag * k; ++k) {
    Indices order = index_range(1, k + 3);  // The constant, the lags, and the response last.
    order.front() = 0;
    order.back() = 1;
    linalg::mirror_lower(sums[k]);
    Matrix factor = linalg::take(sums[k], order, order);
    factor.diagonal() *= 1 + 1e-12;
    if (!linalg::cholesky(factor)) return;
    const double rows = sums[k](0, 0), last = factor(k + 1, k), error = factor(k + 1, k + 1);
    Vector solution = factor.row(k + 1).head(k + 1);
    for (Index a = k; a > 0; --a)
      linalg::axpy(-(solution[a] /= factor(a, a)), &factor(a, 0), solution.data(), a);
    coefficients.emplace_back(solution.tail(k));
    gains.push_back((rows - k - 1) * std::log1p(last * last / (error * error)));
  }
}

OwnLags::OwnLags(const MatrixView& rows, std::optional<Index> order, Runtime& runtime) : runtime_(runtime) {
  const Index p = rows.cols(), largest = std::min(order.value_or(kLargestOrder), rows.rows());
  coefficients_.setZero(p, largest);
  if (largest == 0) return;
  const Vector center = column_means(rows, runtime);
  std::vector<LagFits> fits(p);
  runtime.parallel_for(p, 40.0 * rows.size(),
                       [&](Index j) { fits[j] = LagFits(rows.col(j).array() - center[j], largest); });
  const double own_threshold = std::log(static_cast<double>(rows.rows())) + std::log(static_cast<double>(p));
  Index shared = order.value_or(0);
  for (Index k = shared + 1; k <= largest; ++k) {
    double excess = 0;
    for (const LagFits& fit : fits)
      excess += k < count(fit.gains) ? std::min(fit.gains[k], own_threshold) - 1 : 0;
    if (excess < 2.5 * std::sqrt(2.0 * p)) break;
    shared = k;
  }
  Index used = 0;
  for (Index j = 0; j < p; ++j) {
    Index chosen = count(fits[j].gains) - 1;
    while (chosen > shared && fits[j].gains[chosen] < own_threshold) --chosen;
    coefficients_.row(j).head(chosen) = fits[j].coefficients[chosen];
    used = std::max(used, chosen);
  }
  coefficients_ = coefficients_.leftCols(used).eval();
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
