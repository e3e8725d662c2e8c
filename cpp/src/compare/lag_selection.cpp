#include "compare/lag_selection.hpp"

#include <set>

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "stats/selection.hpp"

namespace graphshift {
namespace {

/// Rows beyond this many would add only effects below 0.03.
constexpr Index kMostSelectionRows = 32768;

/// For each row of `seen` and each of the centred `lags`: the sum of its values, and of their squares.
void sum_where_seen(const Matrix& lags, const Matrix& seen, Matrix& sums, Matrix& squares, Runtime& runtime) {
  sums.setZero(seen.rows(), lags.rows());
  squares.resize(seen.rows(), lags.rows());
  if (seen.minCoeff() > 0) {
    for (Index c = 0; c < lags.rows(); ++c)
      squares.col(c).setConstant(linalg::dot(&lags(c, 0), &lags(c, 0), lags.cols()));
    return;
  }
  linalg::multiply_a_bt(seen, lags, sums, &runtime);
  linalg::multiply_a_bt(seen, lags.cwiseAbs2(), squares, &runtime);
}

/// Row (lag - 1) * p + j of `lags` is variable j at that lag.
std::vector<Indices> select_in_segment(const LagData& data, Index segment, Index order, Runtime& runtime) {
  const Interval rows = data.rows(segment);
  const Index p = data.variables(), n = std::min(rows.size() - order, kMostSelectionRows);
  std::vector<Indices> chosen(p);
  if (n <= order) return chosen;
  const Index first = rows.start + order + (rows.size() - order - n) / 2;
  Matrix lags(order * p, n), responses = data.values().middleCols(first, n);
  for (Index lag = 1; lag <= order; ++lag)
    lags.middleRows((lag - 1) * p, p) = data.predictors().middleCols(first - lag, n);
  for (Index c = 0; c < lags.rows(); ++c) lags.row(c).array() -= linalg::total(lags.row(c)) / n;
  const Matrix seen = (responses.array() == responses.array()).cast<double>();
  responses = (seen.array() > 0).select(responses, 0);
  for (Index i = 0; i < p; ++i)
    responses.row(i) -=
        linalg::total(responses.row(i)) / std::max(linalg::total(seen.row(i)), 1.0) * seen.row(i);
  Matrix products(p, lags.rows());
  linalg::multiply_a_bt(responses, lags, products, &runtime);
  Matrix sums, squares;
  sum_where_seen(lags, seen, sums, squares, runtime);

  runtime.parallel_for(p, 4.0 * p * lags.size(), [&](Index i) {
    runtime.poll();
    const double number = linalg::total(seen.row(i));
    if (number == 0) return;
    // The predictors' means and squares over the rows that the response has.
    const Vector means = sums.row(i) / number;
    const Vector own_squares = squares.row(i).transpose() - number * means.cwiseAbs2();
    Vector thresholds(lags.rows());
    thresholds.setConstant(lag_threshold(rows.size(), p, order, false));
    for (Index lag = 0; lag < order; ++lag)
      thresholds[lag * p + i] = lag_threshold(rows.size(), p, order, true);
    const auto products_with = [&](Index c) {
      Vector result(lags.rows());
      const Vector centred = ((lags.row(c).array() - means[c]) * seen.row(i).array()).transpose();
      linalg::multiply_vector(lags, centred, result);
      return result;
    };
    const double error = linalg::dot(&responses(i, 0), &responses(i, 0), n);
    chosen[i] =
        select_forwards({number, error, own_squares, products.row(i), products_with}, thresholds).chosen;
  });
  return chosen;
}

}  // namespace

double lag_threshold(double rows, Index variables, Index order, bool own) {
  return std::log(rows) + 2 * std::log(static_cast<double>(order * variables * (own ? 1 : variables)));
}

std::vector<std::vector<LaggedVariable>> select_lags(const LagData& data, Index order, Runtime& runtime) {
  const Index p = data.variables();
  std::vector<std::vector<Indices>> chosen(data.segments());
  runtime.parallel_for(data.segments(), kInfinity,
                       [&](Index k) { chosen[k] = select_in_segment(data, k, order, runtime); });
  std::vector<std::vector<LaggedVariable>> lagged;
  for (Index i = 0; i < p; ++i) {
    std::set<LaggedVariable> all;
    for (const std::vector<Indices>& in_segment : chosen) {
      for (const Index c : in_segment[i]) all.insert({c % p, c / p + 1});
    }
    lagged.emplace_back(all.begin(), all.end());
  }
  return lagged;
}

}  // namespace graphshift
