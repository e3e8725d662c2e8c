#include "groups/subject_graphs.hpp"

#include "compare/graph_sample.hpp"
#include "core/require.hpp"
#include "linalg/dense.hpp"
#include "linalg/spectral.hpp"
#include "stats/averages.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {
namespace {

/// The pooled graph counts as this many rows of each subject, for each variable. With 20 rows for each, an
/// inverse is hardly noisier than the correlations, and a subject then mostly speaks for itself.
constexpr double kBorrowedRows = 8;
/// They start from all subjects' pairwise products, which are close already.
constexpr Index kPoolingRounds = 3;
/// A correlation that is this close to 1 in single precision is that of a copy.
constexpr double kCopyTolerance = 1e-6;

Matrix known_cells(const Matrix& shocks) { return (shocks.array() == shocks.array()).cast<double>(); }

Matrix unpacked(const Vector& triangle, Index p) {
  Matrix whole(p, p);
  for (Index i = 0; i < p; ++i) whole.row(i).head(i + 1) = triangle.segment(i * (i + 1) / 2, i + 1);
  linalg::mirror_lower(whole);
  return whole;
}

Vector pairs_of(const Matrix& matrix) {
  Vector pairs(matrix.rows() * (matrix.rows() - 1) / 2);
  for (Index i = 1; i < matrix.rows(); ++i) pairs.segment(i * (i - 1) / 2, i) = matrix.row(i).head(i);
  return pairs;
}

Vector partial_correlations(Matrix precision) {
  const Vector units = precision.diagonal().cwiseSqrt().cwiseInverse();
  for (Index i = 1; i < precision.rows(); ++i)
    precision.row(i).head(i).array() *= -units[i] * units.head(i).transpose().array();
  return pairs_of(precision);
}

}  // namespace

SubjectGraphs::SubjectGraphs(Index subjects, Index variables, double fitted_rows)
    : p_(variables),
      fitted_rows_(fitted_rows),
      packed_(subjects, p_ * (p_ + 1) / 2),
      gappy_(subjects),
      rows_(subjects),
      places_(index_range(0, subjects)) {}

void SubjectGraphs::keep(Index subject, const Matrix& products) {
  for (Index i = 0; i < p_; ++i)
    packed_.row(places_[subject]).segment(i * (i + 1) / 2, i + 1) = products.row(i).head(i + 1).cast<float>();
}

void SubjectGraphs::add(Index subject, Matrix shocks) {
  rows_[subject] = shocks.rows();
  if (std::isnan(linalg::total(shocks)))
    gappy_[subject] = shocks, shocks = shocks.array().isNaN().select(0, shocks);
  Matrix products = Matrix::Zero(p_, p_);
  if (shocks.rows() > 0) linalg::add_gram_lower(shocks, 1.0 / shocks.rows(), products);
  keep(subject, products);
}

void SubjectGraphs::reorder(const Indices& order) {
  std::vector<Matrix> gappy;
  std::vector<double> rows;
  for (const Index s : order) gappy.push_back(std::move(gappy_[s])), rows.push_back(rows_[s]);
  gappy_ = std::move(gappy), rows_ = std::move(rows), places_ = order;
}

Matrix SubjectGraphs::mean_products(const std::vector<double>& weights) const {
  Vector sums = Vector::Zero(packed_.cols());
  double total = 0;
  for (Index s = 0; s < packed_.rows(); ++s) {
    if (rows_[s] > 0) sums += weights[s] * packed_.row(places_[s]).cast<double>(), total += weights[s];
  }
  return unpacked(sums / std::max(total, 1.0), p_);
}

Matrix SubjectGraphs::precision(Matrix products) const {
  // The ridge is worth a row for each variable, in the whole study.
  products.diagonal().array() += std::max(p_ / all_rows_, p_ * kCopyTolerance);
  require(std::isfinite(linalg::invert(products)), "a subject's correlations could not be inverted");
  return products;
}

Indices SubjectGraphs::pool(Runtime& runtime) {
  all_rows_ = std::max(std::accumulate(rows_.begin(), rows_.end(), 0.0), 1.0);
  std::vector<double> lengths = rows_;
  const double usual = std::max(quantile(lengths, 0.5), 1.0);
  own_share_ = usual / (usual + kBorrowedRows * p_);
  pooled_ = mean_products(rows_);
  Matrix both = Matrix::Constant(p_, p_, all_rows_);
  Indices gappy, copies;
  for (Index s = 0; s < count(gappy_); ++s) {
    if (gappy_[s].size() == 0) continue;
    gappy.push_back(s);
    both += linalg::gram(known_cells(gappy_[s])) - Matrix::Constant(p_, p_, rows_[s]);
  }
  pooled_.array() *= all_rows_ / both.array().max(1);
  pooled_.diagonal().setOnes();
  for (Index i = 0; i < p_; ++i) {
    for (Index j = 0; j < i; ++j) {
      if (both(i, j) < both(i, i) || both(i, j) < both(j, j) ||
          std::abs(std::abs(pooled_(i, j)) - 1) > kCopyTolerance)
        continue;
      copies.insert(copies.end(), {i, j});
      break;
    }
  }
  if (!gappy.empty()) pooled_ = linalg::positive_part(std::move(pooled_));
  for (Index round = 0; round < kPoolingRounds && !gappy.empty(); ++round) {
    const Gaussian model{Vector::Zero(p_), precision(pooled_)};
    runtime.parallel_for(count(gappy), kInfinity, [&](Index k) {
      runtime.poll();
      Matrix rows = gappy_[gappy[k]], sums = complete_rows(model, rows);
      linalg::add_gram_lower(rows, 1, sums);
      keep(gappy[k], sums / rows.rows());
    });
    pooled_ = mean_products(rows_);
  }
  usual_ = {pairs_of(pooled_), partial_correlations(precision(pooled_))};
  return copies;
}

SubjectGraphs::Pairs SubjectGraphs::pairs(Index subject) const {
  const double rows = rows_[subject];
  // The share of the rows that have both of a pair. Filling the others has drawn it towards the pooled graph.
  Vector shares = Vector::Constant(usual_.edges.size(), rows > 0 ? 1 : kMissing);
  if (gappy_[subject].size() > 0) {
    const Vector both = pairs_of(linalg::gram(known_cells(gappy_[subject])));
    shares = (both.array() >= std::min<double>(kFewestValues, rows)).select(both / rows, kMissing);
  }
  const double weight = own_share_ * (gappy_[subject].size() > 0 ? std::fmin(observed_mean(shares), 1) : 1);
  const Matrix own = unpacked(packed_.row(places_[subject]).cast<double>(), p_);
  Pairs pairs{pairs_of(own), partial_correlations(precision(weight * own + (1 - weight) * pooled_))};
  const auto restore = [&](Vector& values, const Vector& usual, double kept) {
    values = usual.array() + ((values - usual).array() / kept +
                              fitted_rows_ / rows * usual.array() * (1 - usual.array().square())) /
                                 shares.array();
  };
  restore(pairs.correlations, usual_.correlations, 1), restore(pairs.edges, usual_.edges, weight);
  return pairs;
}

}  // namespace graphshift
