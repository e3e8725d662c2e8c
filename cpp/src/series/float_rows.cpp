#include "series/float_rows.hpp"

#include "core/indices.hpp"
#include "core/ranges.hpp"
#include "linalg/dense.hpp"
#include "linalg/spectral.hpp"
#include "stats/sampling.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// A combination with less variance than this, as of two columns correlated by 0.9, is hidden by that ridge.
constexpr double kMostTwinVariance = 0.1;
/// Among fewer variables, the products of pairs see a change of a loading as well.
constexpr Index kFewestLed = 7;
/// Far below that, and enough to invert the correlations of exact copies.
constexpr double kCopyRidge = 1e-3;

}  // namespace

Indices nearly_determined(const FloatColumns& shocks, Runtime& runtime) {
  const Index p = shocks.cols(), step = 1 + shocks.rows() / kMostSampledRows;
  Matrix sample(shocks.rows() / step, p);
  Index n = 0;
  for (Index t = 0; t < sample.rows(); ++t) {
    const auto row = shocks.row(t * step).array();
    if (row.isNaN().count() <= kToleratedGaps * p)
      sample.row(n++) = row.isNaN().select(0, row).cast<double>();
  }
  if (n < 2 * p) return {};
  Matrix precision = linalg::gram(sample.topRows(n), 1.0 / (n - p), &runtime);
  precision.diagonal().array() += kCopyRidge;
  Indices columns;
  if (!std::isfinite(linalg::invert(precision))) return columns;
  for (Index j = 0; j < p; ++j) {
    if (precision(j, j) * kMostTwinVariance > 1) columns.push_back(j);
  }
  return columns;
}

Whitened whiten(const FloatRows& shocks, const Indices& complete, Runtime& runtime) {
  const Index p = shocks.cols(), n = count(complete);
  const auto filled = [&](Index first, Index last, Index step) {
    Matrix rows((last - first + step - 1) / step, p);
    for (Index i = 0; i < rows.rows(); ++i)
      rows.row(i) =
          shocks.row(complete[first + i * step]).unaryExpr([](float x) { return x == x ? x : 0.0; });
    return rows;
  };
  const Matrix sample = filled(0, n, 1 + n / kMostSampledRows);
  const linalg::Spectrum spectrum =
      linalg::eigen_decomposition(linalg::gram(sample, 1.0 / sample.rows(), &runtime));
  // Nor are directions blown up that so few rows cannot resolve.
  const double ridge = kWhiteningRidge + static_cast<double>(p) / n;
  const Matrix map =
      linalg::compose(spectrum.vectors, ((spectrum.values.array().max(0) + ridge) / (1 + ridge)).rsqrt());
  // A column's gaps stay gaps, unless they are so few that zeros do no harm and spare counting each product.
  std::vector<float> stand_in;
  for (Index j = 0; j < p; ++j)
    stand_in.push_back(shocks.col(j).array().isNaN().count() > kToleratedGaps * n ? NAN : 0);
  const Index factors = std::max<Index>((spectrum.values.array() > noise_eigenvalue(p, n)).count(), 1);
  // Maps a row to each column given the rest, and then to each factor. All have a variance of 1.
  Matrix parts(p + factors, p);
  const Vector variances = spectrum.values.cwiseMax(0);
  const Vector inverse = (variances.array() + kCopyRidge + std::pow(static_cast<double>(p) / n, 2)).inverse();
  parts.topRows(p) = linalg::compose(spectrum.vectors, inverse);
  const Vector own = linalg::column_totals(variances.cwiseProduct(inverse.cwiseAbs2()).asDiagonal() *
                                           spectrum.vectors.cwiseAbs2());
  parts.topRows(p).array().colwise() *= own.array().max(1e-300).rsqrt();
  parts.bottomRows(factors) =
      variances.tail(factors).cwiseMax(kCopyRidge).cwiseSqrt().cwiseInverse().asDiagonal() *
      spectrum.vectors.bottomRows(factors);
  // Each is taken relative to its row's size, which volatility and heavy tails would otherwise set, and is
  // bounded.
  constexpr double kLeastRowSize = 0.1, kLargestSquare = 6;
  FloatRows alone = FloatRows::Constant(shocks.rows(), p, NAN),
            common = FloatRows::Constant(shocks.rows(), factors, NAN);
  FloatRows white = FloatRows::Constant(shocks.rows(), p, NAN);
  constexpr double kFlopsForWholeBlocks = 250;  // Gives blocks of 200 rows, enough for a fast product.
  for_each_range(runtime, n, kFlopsForWholeBlocks, [&](Index first, Index last) {
    runtime.poll();
    Matrix part(last - first, p);
    const Matrix rows = filled(first, last, 1);
    linalg::multiply(rows, map, part);
    Matrix apart(last - first, p + factors);
    linalg::multiply_a_bt(rows, parts, apart);
    for (Index i = 0; i < part.rows(); ++i) {
      const double weight = row_weight(p, part.row(i).squaredNorm());
      const Index t = complete[first + i];
      if (!shocks.row(t).hasNaN()) {
        const double size = linalg::dot(&apart(i, 0), &apart(i, 0), p) / p + kLeastRowSize;
        const auto relative =
            (apart.row(i).array() * (size + apart.row(i).array().square() / kLargestSquare).rsqrt())
                .cast<float>();
        alone.row(t) = relative.head(p), common.row(t) = relative.tail(factors);
      }
      for (Index j = 0; j < p; ++j)
        white(t, j) = std::isnan(shocks(t, j)) ? stand_in[j] : static_cast<float>(weight * part(i, j));
    }
  });
  return {std::make_shared<const FloatRows>(std::move(white)),
          std::make_shared<const FloatRows>(std::move(alone)),
          std::make_shared<const FloatRows>(std::move(common)),
          p > 1 && stands_apart(variances[p - 1], variances[p - 2]) &&
              variances[p - 1] > noise_eigenvalue(p, n) && p >= kFewestLed};
}

}  // namespace graphshift
