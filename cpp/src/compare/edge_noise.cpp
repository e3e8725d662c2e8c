#include "compare/edge_noise.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "series/float_rows.hpp"
#include "stats/memory.hpp"
#include "stats/sampling.hpp"

namespace graphshift {
namespace {

/// The square of a product of two normal values has this variance.
constexpr double kProductSquareVariance = 8;

/// Each variable's residual on its neighbours and the factors, with a mean square of 1, and 0 in its gaps.
Matrix unit_residuals(const SegmentGraph& graph, const FloatColumns& shocks, Interval rows, Matrix& seen) {
  const GraphSample& sample = graph.sample;
  const Interval middle = middle_rows(rows.size());
  const Index n = middle.size(), p = count(sample.variables);
  Matrix values(n, p), residuals(n, p);
  for (Index a = 0; a < p; ++a) {
    const auto column = shocks.col(sample.variables[a]).segment(rows.start + middle.start, n);
    values.col(a) = (column.cast<double>().array() / sample.deviations[a] - sample.mean[a]) * graph.scales[a];
  }
  seen = (values.array() == values.array()).cast<double>();
  values = (seen.array() > 0).select(values, 0);
  if (graph.factors.number > 0) values.array().rowwise() /= graph.scales.transpose().array();
  linalg::multiply(values, graph.factors.number > 0 ? graph.whole_precision() : graph.unit, residuals);
  residuals.array() *= seen.array();
  const Vector squares = linalg::column_totals(residuals.cwiseAbs2());
  residuals.array().rowwise() *=
      (linalg::column_totals(seen).array() / squares.array().max(1e-300)).sqrt().transpose();
  return residuals;
}

/// The variance of a linked pair's estimate over that for normal values, from its influence function. The two
/// matrices have a row for each variable.
double linked_tail_factor(const Matrix& residuals, const Matrix& seen, Index a, Index b) {
  using Array = Eigen::Array<double, Eigen::Dynamic, 1, Eigen::DontAlign>;
  const Array both = seen.row(a).cwiseProduct(seen.row(b));
  Array x = residuals.row(a).transpose().array() * both, y = residuals.row(b).transpose().array() * both;
  const double n = linalg::total(both);
  x *= std::sqrt(n / linalg::total(x.square())), y *= std::sqrt(n / linalg::total(y.square()));
  const double correlation = linalg::total(x * y) / n;
  const double factor = linalg::total((x * y - correlation / 2 * (x.square() + y.square())).square()) / n /
                        std::pow(1 - correlation * correlation, 2);
  return std::isfinite(factor) ? factor : 1;
}

}  // namespace

Matrix variance_factors(const SegmentGraph& graph, const FloatColumns& shocks, Interval rows,
                        bool independent_rows, Runtime& runtime) {
  Matrix seen;
  const Matrix residuals = unit_residuals(graph, shocks, rows, seen);
  const Index p = residuals.cols();
  const Matrix pairs = linalg::gram(seen, 1, &runtime).cwiseMax(1);
  Matrix factors = linalg::gram(residuals.cwiseAbs2(), 1, &runtime).cwiseQuotient(pairs);
  const Matrix by_variable = residuals.transpose(), seen_by_variable = seen.transpose();
  for (const auto& [a, b, weight] : graph.links)
    factors(a, b) = factors(b, a) = linked_tail_factor(by_variable, seen_by_variable, a, b);
  // A pair has the factor of all pairs, or its own less one standard error if that is larger.
  factors.diagonal().setZero();
  const Matrix weighted = factors.cwiseProduct(pairs);
  const double common = std::max(
      linalg::total(weighted) / std::max(linalg::total(pairs) - linalg::total(pairs.diagonal()), 1.0), 1.0);
  for (Index i = 0; i < p * p; ++i) {
    const double error = common * std::sqrt(kProductSquareVariance / pairs.data()[i]);
    factors.data()[i] = std::max(factors.data()[i] - error, common);
  }
  if (independent_rows) return factors;
  // The autocorrelation of a product of independent columns is the product of theirs.
  const Matrix memory = residual_memory((seen.array() > 0).select(residuals, kMissing).cast<float>());
  return factors.array() * (1 + linalg::gram(memory, 2, &runtime).array()).max(1);
}

Vector link_variances(const SegmentGraph& graph) {
  constexpr Index kMostInverted =
      400;  // Parameters. A factor then has a hundred variables to show itself in.
  const Index p = graph.scales.size(), size = p + count(graph.links);
  if (graph.factors.number == 0 || size > kMostInverted) return {};
  // The parameters are the diagonal of R, doubled, and then its links.
  const Matrix m = graph.inverse_beside_factors();
  const auto ends = [&](Index e) {
    return e < p ? std::pair(e, e) : std::pair(graph.links[e - p].a, graph.links[e - p].b);
  };
  Matrix covariance(size, size);
  for (Index e = 0; e < size; ++e) {
    for (Index f = 0; f <= e; ++f) {
      const auto [a, b] = ends(e);
      const auto [c, d] = ends(f);
      covariance(e, f) = m(a, c) * m(b, d) + m(a, d) * m(b, c);
    }
  }
  if (!std::isfinite(linalg::invert(covariance))) return Vector::Constant(count(graph.links), kInfinity);
  Vector variances(count(graph.links));
  for (Index e = p; e < size; ++e) {
    const auto [a, b] = ends(e);
    const double r = graph.unit(a, b);
    variances[e - p] = (covariance(e, e) - 2 * r * (covariance(e, a) + covariance(e, b)) +
                        r * r * (covariance(a, a) + 2 * covariance(a, b) + covariance(b, b))) /
                       std::pow(1 - r * r, 2);
  }
  return variances;
}

}  // namespace graphshift
