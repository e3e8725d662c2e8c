#include "states/own_graphs.hpp"

#include "core/archive.hpp"
#include "core/indices.hpp"
#include "covariance/gaussian.hpp"
#include "linalg/dense.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/spectral.hpp"

namespace graphshift {
namespace {

/// Directions with less variance hold mostly what cleaning adds, and are not blown up any further.
constexpr double kLeastWhitenedVariance = 0.02;

Matrix products_of(const MatrixView& rows) {
  return linalg::gram(Matrix(rows.array().isNaN().select(0, rows)));
}

/// Of rows that have gaps, whose means are 0. It stays semidefinite, and is somewhat weak.
Matrix correlations_of(Matrix products) {
  const Vector units = products.diagonal().cwiseMax(1e-300).cwiseSqrt().cwiseInverse();
  products.array() *= units.lazyProduct(units.transpose()).array();
  products.diagonal().setOnes();
  return products;
}

Matrix power_of(const linalg::Spectrum& spectrum, double power) {
  return linalg::compose(spectrum.vectors, spectrum.values.unaryExpr([power](double x) {
    return std::pow(x + kLeastWhitenedVariance, power);
  }));
}

}  // namespace

OwnGraphs::OwnGraphs(const Matrix& values) : pooled_(correlations_of(products_of(values))) {}

// The symmetric root keeps each column nearest to itself, so that a state means the same in all subjects.
OwnGraphs::Whitener OwnGraphs::whitener(const Matrix& products, double rows) const {
  const double own = rows / (rows + pooled_.rows());
  const linalg::Spectrum spectrum =
      linalg::eigen_decomposition(own * correlations_of(products) + (1 - own) * pooled_);
  return {power_of(spectrum, -0.5), power_of(spectrum, -1),
          linalg::total(linalg::logs(spectrum.values.array() + kLeastWhitenedVariance)) / 2};
}

void OwnGraphs::Whitener::apply(Eigen::Ref<Matrix> rows) const {
  Matrix filled = rows, white(rows.rows(), rows.cols());
  if (filled.hasNaN()) complete_rows({Vector::Zero(rows.cols()), precision}, filled);
  linalg::multiply(filled, root, white);
  rows = white + 0 * rows;
}

double OwnGraphs::whiten(Eigen::Ref<Matrix> recording) const {
  const Whitener own = whitener(products_of(recording), recording.rows());
  own.apply(recording);
  return own.log_volume;
}

Matrix OwnGraphs::coloured(Matrix rows) const {
  if (!empty())
    Whitener{power_of(linalg::eigen_decomposition(pooled_), 0.5), Matrix::Identity(rows.cols(), rows.cols()),
             0}
        .apply(rows);
  return rows;
}

void OwnGraphs::fields(Archive& archive, Index variables) {
  archive(pooled_);
  archive.expect(empty() ||
                 (pooled_.rows() == variables && pooled_.cols() == variables && pooled_.allFinite()));
}

bool have_own_graphs(const Matrix& values, const Indices& bounds, Index states, Runtime& runtime) {
  constexpr Index kMostCompared = 100;
  constexpr Index kMostByChance = 3;  // Chance matches one recording, and more than this in 2% of studies.
  const Index number = std::min(count(bounds) - 1, kMostCompared), p = values.cols();
  if (number <= kMostByChance || p < 2) return false;
  Matrix white = values.topRows(bounds[number]);
  OwnGraphs(white).whiten(white);
  Matrix halves[2] = {Matrix(number, p * p), Matrix(number, p * p)}, likeness(number, number);
  runtime.parallel_for(number, 2.0 * white.size() * p, [&](Index r) {
    const Index ends[] = {bounds[r], (bounds[r] + bounds[r + 1]) / 2, bounds[r + 1]};
    for (const int h : {0, 1}) {
      Eigen::Map<Matrix> own(&halves[h](r, 0), p, p);
      own = correlations_of(products_of(white.middleRows(ends[h], ends[h + 1] - ends[h])));
      own.diagonal().setZero();
      own /= std::sqrt(std::max(linalg::total(own.cwiseAbs2()), 1e-300));
    }
  });
  linalg::multiply_a_bt(halves[0], halves[1], likeness);
  Index matched = 0;
  for (Index r = 0; r < number; ++r) matched += (likeness.row(r).array() >= likeness(r, r)).count() == 1;
  return matched > std::max(kMostByChance, std::min(number / 2, states));
}

}  // namespace graphshift
