#include "compare/lag_estimates.hpp"

#include <set>

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "series/float_rows.hpp"
#include "stats/memory.hpp"

namespace graphshift {
namespace {

/// A segment is estimated only with this many rows for each coefficient, and this many more.
constexpr Index kRowsPerCoefficient = 4, kFewestOtherRows = 4;
/// With fewer, no difference could be shown however large.
constexpr double kFewestLagDegrees = 6;
/// Added to each predictor's squares, so that near copies get a large variance and no failure.
constexpr double kLagRidge = 1e-10;
/// Least squares understates an autoregression by up to this times its size, over the rows (Kendall).
constexpr double kOwnLagBias = 4;
/// Errors with less than this share of the variance are rounding, or the bend of a smooth curve.
constexpr double kLeastErrorShare = 1e-9;
/// Of the error rate: for the variables' own first lags, their later ones, and the rest.
constexpr double kFirstLagShare = 0.35, kLaterLagShare = 0.15, kCrossLagShare = 0.5;

/// The variance of the sum of `terms`, from their squares or from those of their sums over blocks.
double long_run_variance(const Vector& terms) {
  const Index n = terms.size(), length = static_cast<Index>(std::sqrt(n));
  double blocks = 0;
  for (Index first = 0; first < n; first += length)
    blocks += std::pow(linalg::total(terms.segment(first, std::min(length, n - first))), 2);
  return std::max(blocks, linalg::dot(terms.data(), terms.data(), n));
}

/// Of a sample, up to the lag at which a narrow band has rung out.
Vector ringing_of(const Vector& values) {
  constexpr Index kRingingLags = 32, kRingingRows = 2048, kRowsPerRingingLag = 3;
  const Index n = std::min(values.size(), kRingingRows);
  return autocorrelations(values.head(n).cast<float>(), std::min(kRingingLags, n / kRowsPerRingingLag))
      .col(0);
}

}  // namespace

LagEquation estimate_lags(const LagData& data, Index target, const std::vector<LaggedVariable>& selected) {
  std::set<LaggedVariable> all(selected.begin(), selected.end());
  for (Index lag = selected.empty() ? 1 : selected.back().lag; lag > 0; --lag) all.insert({target, lag});
  const Index size = count(all), segments = data.segments();
  LagEquation equation{{all.begin(), all.end()},
                       std::vector<std::vector<Estimate>>(size, std::vector<Estimate>(segments)),
                       std::vector<double>(segments),
                       std::vector<double>(size, 1)};
  Matrix usuals = Matrix::Zero(segments, size);
  Vector biases = Vector::Zero(segments);
  double counted = 1;  // Rows behind the inflation; the first is its start.
  for (Index k = 0; k < segments; ++k) {
    const Matrix design = data.design(k, target, equation.lagged);
    const Index n = design.cols();
    if (n < kRowsPerCoefficient * size + kFewestOtherRows) continue;
    Matrix gram(size + 1, size + 1);
    linalg::multiply_a_bt(design, design, gram);
    Matrix inverse = gram.topLeftCorner(size, size);
    for (Index c = 0; c < size; ++c) inverse(c, c) = gram(c, c) > 0 ? gram(c, c) * (1 + kLagRidge) : 1;
    if (!std::isfinite(linalg::invert(inverse))) continue;
    Vector coefficients(size), errors = design.row(size);
    linalg::multiply_vector(inverse, gram.row(size).head(size).transpose(), coefficients);
    double persistence = 0;
    for (Index c = 0; c < size; ++c) {
      linalg::axpy(-coefficients[c], &design(c, 0), errors.data(), n);
      persistence += equation.lagged[c].source == target ? coefficients[c] * coefficients[c] : 0;
    }
    const double degrees = equation.degrees[k] = n - size - 1,
                 squares = linalg::dot(errors.data(), errors.data(), n);
    if (!(squares > kLeastErrorShare * gram(size, size))) continue;
    const Vector ringing = ringing_of(errors);
    for (Index c = 0; c < size; ++c) {
      Vector influence = Vector::Zero(n);
      for (Index d = 0; d < size; ++d) linalg::axpy(inverse(c, d), &design(d, 0), influence.data(), n);
      const double usual = squares / degrees * inverse(c, c);
      const double variance =
          std::max({usual, usual * (1 + 2 * linalg::total(ringing.cwiseProduct(ringing_of(influence)))),
                    long_run_variance(influence.cwiseProduct(errors)) * n / degrees});
      if (gram(c, c) > 0) equation.estimates[c][k] = {coefficients[c], variance};
      usuals(k, c) = usual;
      equation.inflation[c] += n * variance / usual;
    }
    counted += n;
    biases[k] = kOwnLagBias * std::sqrt(persistence) / n;
  }
  for (Index c = 0; c < size; ++c) {
    equation.inflation[c] /= counted;
    for (Index k = 0; k < segments; ++k) {  // A short segment shows too little of its errors' memory.
      double& variance = equation.estimates[c][k].variance;
      variance = std::max(variance, equation.inflation[c] * usuals(k, c)) +
                 (equation.lagged[c].source == target ? biases[k] * biases[k] : 0);
    }
  }
  return equation;
}

KindTests test_lags(const std::vector<LagEquation>& equations, Index change, Index order) {
  const double p = count(equations), later = order > 1 ? kLaterLagShare : 0,
               cross = p > 1 ? kCrossLagShare : 0;
  KindTests tests;
  for (Index target = 0; target < count(equations); ++target) {
    const LagEquation& equation = equations[target];
    for (Index c = 0; c < count(equation.lagged); ++c) {
      const Estimate before = equation.estimates[c][change], after = equation.estimates[c][change + 1];
      if (!before.known() || !after.known()) continue;
      // Inflation leaves fewer independent rows, and is itself measured from them.
      const double degrees = std::min(equation.degrees[change], equation.degrees[change + 1]);
      ItemTest item = test_difference(
          before, after, std::max(degrees / std::pow(equation.inflation[c], 2), kFewestLagDegrees));
      item.source = equation.lagged[c].source, item.target = target, item.lag = equation.lagged[c].lag;
      const double share = item.source != target ? cross / (order * (p - 1))
                           : item.lag > 1        ? later / (order - 1)
                                                 : kFirstLagShare;
      item.share = share / p / (kFirstLagShare + later + cross);
      tests.items.push_back(item);
    }
  }
  return tests;
}

}  // namespace graphshift
