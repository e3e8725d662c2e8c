#include "stats/selection.hpp"

#include "core/indices.hpp"

namespace graphshift {

Selection select_forwards(SelectionSums sums, const Vector& thresholds) {
  constexpr Index kRowsPerPredictor = 8;
  // Rounding leaves nothing of a predictor or a response that keeps less than this share of its squares.
  constexpr double kLeastPredictor = 1e-8, kLeastResponse = 1e-10;
  Vector &squares = sums.squares, &products = sums.products;
  const Vector least_squares = kLeastPredictor * squares;
  double error = sums.response_squares;
  std::vector<Vector> basis;  // The columns of a pivoted Cholesky factor.
  std::vector<double> weights;
  Indices chosen;
  while ((count(chosen) + 1) * kRowsPerPredictor <= sums.rows &&
         error > kLeastResponse * sums.response_squares) {
    const double degrees = sums.rows - count(chosen) - 2;
    Index best = -1;
    double most = 0;
    for (Index c = 0; c < squares.size(); ++c) {
      if (!(squares[c] > least_squares[c])) continue;
      const double share = std::min(products[c] * products[c] / (squares[c] * error), 1 - kLeastResponse / 2);
      // The first test of the gain is a bound that spares the logarithm.
      if (share > most && degrees * share > (1 - share) * thresholds[c] &&
          -degrees * std::log1p(-share) > thresholds[c])
        most = share, best = c;
    }
    if (best < 0) break;
    Vector column = sums.products_with(best);
    for (const Vector& earlier : basis) column -= earlier[best] * earlier;
    if (!(column[best] > least_squares[best])) {
      squares[best] = 0;
      continue;
    }
    const double pivot = std::sqrt(column[best]), weight = products[best] / pivot;
    column /= pivot;
    products -= weight * column;
    squares -= column.cwiseAbs2();
    squares[best] = 0;
    error -= weight * weight;
    chosen.push_back(best);
    weights.push_back(weight);
    basis.push_back(std::move(column));
  }
  Vector coefficients(count(chosen));
  for (Index a = count(chosen) - 1; a >= 0; --a) {
    double rest = weights[a];
    for (Index b = a + 1; b < count(chosen); ++b) rest -= basis[a][chosen[b]] * coefficients[b];
    coefficients[a] = rest / basis[a][chosen[a]];
  }
  return {std::move(chosen), std::move(coefficients)};
}

std::vector<Selection> select_neighbourhoods(const Matrix& covariance, double rows, double threshold,
                                             Runtime& runtime) {
  const Index p = covariance.rows();
  const Vector thresholds = Vector::Constant(p, threshold), variances = covariance.diagonal();
  std::vector<Selection> selections(p);
  runtime.parallel_for(p, 100.0 * p * p, [&](Index a) {
    runtime.poll();
    SelectionSums sums{rows, variances[a], variances, covariance.row(a),
                       [&](Index b) -> Vector { return covariance.row(b); }};
    sums.squares[a] = 0;
    selections[a] = select_forwards(std::move(sums), thresholds);
  });
  return selections;
}

}  // namespace graphshift
