#include "series/least_squares.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

/// A column that keeps less than this share of its squares beside the others is rounding.
constexpr double kLeastOwnSquares = 1e-9;
/// A chosen column needs this many rows, or the errors would look smaller than they are.
constexpr Index kRowsPerChosen = 4;

}  // namespace

ColumnFit fit_columns(const Matrix& design, const Vector& target, Index forced, double least_gain) {
  const Index n = design.rows(), m = design.cols();
  const Matrix gram = linalg::gram(design);
  Vector squares = gram.diagonal(), products = Vector::Zero(m), weights(m);
  for (Index i = 0; i < n; ++i) linalg::axpy(target[i], &design(i, 0), products.data(), m);
  // A column that is itself rounding, as the sine of a harmonic of two rows, has nothing of its own.
  const Vector least = kLeastOwnSquares * squares.cwiseMax(kLeastOwnSquares * squares[0]);
  double error = linalg::dot(target.data(), target.data(), n);
  Matrix basis(m, m);  // Row k is column k of the pivoted Cholesky factor.
  ColumnFit fit;
  const auto bring_in = [&](Index c) {
    const Index k = count(fit.used);
    basis.row(k) = gram.row(c);
    for (Index e = 0; e < k; ++e) linalg::axpy(-basis(e, c), &basis(e, 0), &basis(k, 0), m);
    const double pivot = std::sqrt(squares[c]);
    basis.row(k) /= pivot;
    weights[k] = products[c] / pivot;
    products -= weights[k] * basis.row(k).transpose();
    squares -= basis.row(k).cwiseAbs2().transpose();
    squares[c] = 0;
    error -= weights[k] * weights[k];
    fit.used.push_back(c);
  };
  for (Index c = 0; c < forced; ++c) {
    if (squares[c] > least[c]) bring_in(c);
  }
  while (kRowsPerChosen * (count(fit.used) + 1) <= n) {
    Index best = -1;
    double most = least_gain * std::max(error, 0.0) / (n - count(fit.used));
    for (Index c = forced; c < m; ++c) {
      if (squares[c] > least[c] && products[c] * products[c] > most * squares[c])
        most = products[c] * products[c] / squares[c], best = c;
    }
    if (best < 0) break;
    bring_in(best);
  }
  const Index k = count(fit.used);
  fit.gains = weights.head(k).cwiseAbs2();
  fit.factor = linalg::take_columns(basis.topRows(k), fit.used).transpose();
  fit.coefficients.setZero(m);
  for (Index a = k - 1; a >= 0; --a)
    fit.coefficients[fit.used[a]] =
        (weights[a] - linalg::dot(&basis(a, 0), fit.coefficients.data(), m)) / fit.factor(a, a);
  fit.residuals.resize(n);
  linalg::multiply_vector(design, fit.coefficients, fit.residuals);
  fit.residuals = target - fit.residuals;
  fit.variance = linalg::total(fit.residuals.cwiseAbs2()) / std::max<Index>(n - k, 1);
  return fit;
}

Matrix orthonormal_columns(const Matrix& design, const ColumnFit& fit) {
  Matrix columns = linalg::take_columns(design, fit.used);
  linalg::factor_whiten_rows(fit.factor, columns);
  return columns;
}

}  // namespace graphshift
