#include "series/combinations.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "series/outliers.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {
namespace {

/// The share of its variance that a combination may keep. Values written with three or four digits keep less.
constexpr double kMostResidualShare = 2e-5;
/// Complete rows must exceed twice the columns by the first. Relations are sought in the second more rows
/// than columns, and then checked in all.
constexpr Index kFewestExtraRows = 10, kExtraRows = 100;
/// Enough to give a column's usual move roughly.
constexpr Index kUnitMoves = 63;
/// Smooth data of low rank loses its variance by degrees, while a combination loses it at once: by this
/// factor from the column before.
constexpr double kLeastDrop = 100;
/// A column is named in place of the last if its coefficient is this many times every other's, as a total's
/// is.
constexpr double kDominance = 1.25;
/// A smaller coefficient, of standardised columns, is no part of a relation.
constexpr double kLeastCoefficient = 1e-6;

/// Moves between complete rows, which are free of levels and trends. Each column is in units of its usual
/// move and each row has a norm of 1, so that no tall step or outlier makes columns look alike.
Matrix unit_moves(const MatrixView& rows, const Indices& complete, const Indices& columns, Index number,
                  Vector& units) {
  const Index p = count(columns), steps = count(complete) - 1;
  Matrix moves(number, p);
  for (Index i = 0; i < number; ++i) {
    const Index from = complete[i * steps / number], to = complete[i * steps / number + 1];
    for (Index a = 0; a < p; ++a) moves(i, a) = rows(to, columns[a]) / 2 - rows(from, columns[a]) / 2;
  }
  units.resize(p);
  std::vector<double> sizes;
  for (Index a = 0; a < p; ++a) {
    sizes.clear();
    for (Index i = 0; i < number && count(sizes) < kUnitMoves; ++i) {
      if (moves(i, a) != 0) sizes.push_back(std::abs(moves(i, a)));
    }
    units[a] = sizes.empty() ? 1 : quantile(sizes, 0.5);
  }
  for (Index i = 0; i < number; ++i) {
    moves.row(i).array() /= units.transpose().array();
    moves.row(i) /= std::max(std::sqrt(linalg::dot(&moves(i, 0), &moves(i, 0), p)), 1e-300);
  }
  return moves;
}

/// Whether the `weights` cancel the moves between all complete rows, a rare exception included.
bool holds_throughout(const MatrixView& rows, const Indices& complete, const Indices& columns,
                      const Vector& weights) {
  // Rounding is bounded, so a move that is this many times its tolerance is a real departure.
  constexpr double kMostDeparture = 10;
  Indices parts;
  for (Index a = 0; a < weights.size(); ++a) {
    if (weights[a] != 0) parts.push_back(a);
  }
  for (Index i = 1; i < count(complete); ++i) {
    double sum = 0, squares = 1;  // The usual move of the combination is about 1.
    for (const Index a : parts) {
      const double term =
          weights[a] * (rows(complete[i], columns[a]) / 2 - rows(complete[i - 1], columns[a]) / 2);
      sum += term, squares += term * term;
    }
    if (!(sum * sum <= kMostDeparture * kMostDeparture * kMostResidualShare * squares)) return false;
  }
  return true;
}

/// Of the column whose row of the Cholesky `factor` is complete: minus its coefficients on the earlier ones,
/// and 1 for itself.
Vector relation_of(const Matrix& factor, Index column) {
  Vector weights = Vector::Zero(factor.rows());
  weights.head(column) = -factor.row(column).head(column);
  for (Index b = column - 1; b >= 0; --b) {
    weights[b] = factor(b, b) > 0 ? weights[b] / factor(b, b) : 0;
    linalg::axpy(-weights[b], &factor(b, 0), weights.data(), b);
  }
  weights[column] = 1;
  return (weights.array().abs() > kLeastCoefficient).select(weights, 0);
}

Index dominant_or(Vector weights, Index otherwise) {
  Index largest = 0;
  const double most = (weights = weights.cwiseAbs()).maxCoeff(&largest);
  weights[largest] = 0;
  return most > kDominance * weights.maxCoeff() ? largest : otherwise;
}

}  // namespace

Indices find_combinations(const MatrixView& rows, const Indices& candidates) {
  const Index p = count(candidates);
  if (p < 2 || rows.rows() <= 2 * p + kFewestExtraRows) return {};
  Indices complete;
  for (Index t = 0; t < rows.rows(); ++t) {
    const auto missing = [&](Index j) { return std::isnan(rows(t, j)); };
    if (std::none_of(candidates.begin(), candidates.end(), missing)) complete.push_back(t);
  }
  if (count(complete) <= 2 * p + kFewestExtraRows) return {};
  Vector units;
  Matrix factor = linalg::gram(
      unit_moves(rows, complete, candidates, std::min(count(complete) - 1, p + kExtraRows), units));
  const Vector sizes = factor.diagonal().cwiseMax(1e-300).cwiseSqrt();
  if (Matrix quick = factor; linalg::cholesky(quick)) {  // Most tables end here.
    if ((quick.diagonal().cwiseQuotient(sizes).array().square() > kMostResidualShare).all()) return {};
  }
  Indices found;
  double last_kept = 1;
  for (Index a = 0; a < p; ++a) {  // Cholesky's method on the correlations, skipping the dependent columns.
    Runtime::poll_current();
    const bool moves = factor(a, a) > 0;
    for (Index b = 0; b < a; ++b) {
      const double rest = factor(a, b) / (sizes[a] * sizes[b]) - linalg::dot(&factor(a, 0), &factor(b, 0), b);
      factor(a, b) = factor(b, b) > 0 ? rest / factor(b, b) : 0;
    }
    const double kept = 1 - linalg::dot(&factor(a, 0), &factor(a, 0), a);
    factor(a, a) = moves && kept > kMostResidualShare ? std::sqrt(kept) : 0;
    if (factor(a, a) > 0) last_kept = kept;
    if (!moves || factor(a, a) > 0 || kLeastDrop * kept > last_kept) continue;
    const Vector weights = relation_of(factor, a);
    if (!holds_throughout(rows, complete, candidates,
                          sizes[a] * weights.array() / (sizes.array() * units.array())))
      continue;
    const Index named = candidates[dominant_or(weights, a)];
    found.push_back(std::count(found.begin(), found.end(), named) > 0 ? candidates[a] : named);
  }
  std::sort(found.begin(), found.end());
  return found;
}

}  // namespace graphshift
