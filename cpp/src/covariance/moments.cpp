#include "covariance/moments.hpp"

#include "core/require.hpp"
#include "linalg/dense.hpp"
#include "linalg/spectral.hpp"

namespace graphshift {

Moments::Moments(Index variables) : pairs(Matrix::Zero(variables, variables)), sums(pairs), products(pairs) {}

Moments::Moments(const MatrixView& values) : Moments(values.cols()) {
  constexpr Index kChunk = 2048;
  for (Index first = 0; first < values.rows(); first += kChunk) {
    const MatrixView chunk = values.middleRows(first, std::min(kChunk, values.rows() - first));
    if (chunk.hasNaN()) {
      const Matrix filled = chunk.unaryExpr([](double x) { return std::isnan(x) ? 0 : x; });
      const Matrix mask = chunk.unaryExpr([](double x) { return std::isnan(x) ? 0.0 : 1.0; });
      linalg::add_gram_lower(filled, 1, products);
      linalg::add_gram_lower(mask, 1, pairs);
      linalg::add_product(filled, mask, sums);
    } else {
      linalg::add_gram_lower(chunk, 1, products);
      pairs.array() += static_cast<double>(chunk.rows());
      sums.colwise() += linalg::column_totals(chunk);
    }
  }
  rows = static_cast<double>(values.rows());
  linalg::mirror_lower(products);
  linalg::mirror_lower(pairs);
}

Moments& Moments::add(const Moments& other, double sign) {
  rows += sign * other.rows;
  pairs += sign * other.pairs;
  sums += sign * other.sums;
  products += sign * other.products;
  return *this;
}

Indices Moments::seen(Index least) const {
  Indices variables;
  for (Index j = 0; j < pairs.rows(); ++j) {
    if (pairs(j, j) >= least) variables.push_back(j);
  }
  return variables;
}

Vector Moments::mean(const Indices& variables) const {
  Vector result(count(variables));
  for (Index a = 0; a < result.size(); ++a)
    result[a] = sums(variables[a], variables[a]) / pairs(variables[a], variables[a]);
  return result;
}

Matrix Moments::covariance(CovarianceMethod method, const Indices& variables, bool joint_gaps) const {
  constexpr double kClearExcess = 4;  // Hypergeometric standard deviations.
  const Vector mu = mean(variables);
  Matrix result(mu.size(), mu.size());
  for (Index a = 0; a < mu.size(); ++a) {
    for (Index b = 0; b <= a; ++b) {
      const Index i = variables[a], j = variables[b];
      const double both = pairs(i, j);
      if (method == CovarianceMethod::pairwise) {
        result(a, b) = both < 2 ? 0 : (products(i, j) - sums(i, j) * sums(j, i) / both) / both;
        continue;
      }
      const double centred = products(i, j) - mu[b] * sums(i, j) - mu[a] * (sums(j, i) - mu[b] * both);
      double expected_pairs = pairs(i, i) * pairs(j, j) / rows;
      const double variance = expected_pairs * (1 - pairs(i, i) / rows) * (1 - pairs(j, j) / rows);
      if (i == j || (joint_gaps && both - expected_pairs > kClearExcess * std::sqrt(variance) + 1))
        expected_pairs = both;
      result(a, b) = centred / (method == CovarianceMethod::average ? rows : expected_pairs);
    }
  }
  linalg::mirror_lower(result);
  return result;
}

Matrix Moments::starting_covariance(const Indices& variables) const {
  Matrix result = covariance(CovarianceMethod::pairwise, variables);
  const Matrix both = linalg::take(pairs, variables, variables);
  if (both.minCoeff() == both.maxCoeff()) return result;
  // Pairs that are seldom seen together are mostly noise. Clipping eigenvalues inflates the variances.
  const Vector variances = result.diagonal();
  result.array() *= (both.array() / (linalg::total(both) / both.size())).min(1.0);
  result.diagonal() = variances;
  result = linalg::positive_part(std::move(result));
  const Vector scale = variances.cwiseMax(0).cwiseQuotient(result.diagonal().cwiseMax(1e-300)).cwiseSqrt();
  return result.cwiseProduct(scale.lazyProduct(scale.transpose()));
}

RunningMoments::RunningMoments(const Matrix& values) : values_(values) {
  constexpr Index kFreeEntries = 2000000;
  const Index p = values.cols();
  stride_ = std::clamp<Index>(3 * p * values.size() / kFreeEntries, 8, 8 * p + 64);
  checkpoints_.emplace_back(p);
  for (Index first = 0; first + stride_ <= values.rows(); first += stride_) {
    checkpoints_.push_back(Moments(values.middleRows(first, stride_)).add(checkpoints_.back()));
  }
}

Moments RunningMoments::between(Index first, Index last) const {
  const Index from = (first + stride_ - 1) / stride_, to = last / stride_;
  if (to <= from + 1) return Moments(values_.middleRows(first, last - first));
  const Index head = from * stride_ - first, tail = last - to * stride_;
  Matrix ends(head + tail, values_.cols());
  ends.topRows(head) = values_.middleRows(first, head);
  ends.bottomRows(tail) = values_.middleRows(last - tail, tail);
  Moments result(ends);
  result.add(checkpoints_[to]).add(checkpoints_[from], -1);
  return result;
}

}  // namespace graphshift
