#include "fused_graph/graph_hessian.hpp"

#include "core/require.hpp"
#include "linalg/graph_pattern.hpp"
#include "linalg/packed.hpp"

namespace graphshift {
namespace {

/// Smaller correlations are lost in single precision anyway, and their products would be slow subnormals.
constexpr double kNegligible = 1e-9;
/// A factor with a smaller eigenvalue than this is no stiffer than what conjugate gradients meet anyway.
constexpr double kLeastSpike = 5;

}  // namespace

GraphHessian::GraphHessian(const Matrix& values, const Vector& weight, Index variables, Runtime& runtime)
    : runtime_(runtime),
      covariances_(values.rows()),
      diagonals_(values.rightCols(variables).array().colwise() / weight.array().sqrt()) {
  for (Index i = 0; i < variables; ++i) {
    for (Index j = 0; j < i; ++j) entries_.push_back({i, j, 1});
  }
  for (Index i = 0; i < variables; ++i) entries_.push_back({i, i, 1 / linalg::kRootTwo});
  runtime.parallel_for(values.rows(), 2.0 * variables * values.size(), [&](Index k) {
    Matrix& w = covariances_[k] = linalg::unpack(&values(k, 0), variables);
    require(std::isfinite(linalg::invert(w)), "a precision matrix is not numerically positive definite");
    w *= std::sqrt(weight[k]);
  });
}

Matrix GraphHessian::block(Index k, const Indices& support) const {
  Matrix result = Matrix::Zero(count(support), count(support));
  for (Index a = 0; a < result.rows(); ++a) {
    const Entry& first = entries_[support[a]];
    const double *wi = &covariances_[k](first.row, 0), *wj = &covariances_[k](first.column, 0);
    for (Index b = 0; b <= a; ++b) {
      const Entry& e = entries_[support[b]];
      result(a, b) = first.scale * e.scale * (wi[e.row] * wj[e.column] + wi[e.column] * wj[e.row]);
    }
  }
  return result;
}

// It works on the scale at which the precision has a unit diagonal.
GraphHessian::Product GraphHessian::product(Index k, const Indices& support) const {
  const Index p = diagonals_.cols(), pairs = count(support) - p;
  const Vector root = diagonals_.row(k).cwiseSqrt();
  std::vector<GraphLink> links(pairs);
  Vector units(pairs + p);
  for (Index a = 0; a < units.size(); ++a) {
    const Entry& e = entries_[support[a]];
    units[a] = 1 / (root[e.row] * root[e.column]);
    if (a < pairs) links[a] = {e.row, e.column, a};
  }
  const auto with = [&](auto outer) -> Product {
    return [=, pattern = GraphPattern(p, links), outer = std::move(outer)](const Vector& x) -> Vector {
      Vector scaled = x.cwiseProduct(units);
      const OnGraph image = pattern.sandwich(outer, {scaled.head(pairs) / linalg::kRootTwo, scaled.tail(p)});
      scaled << linalg::kRootTwo * image.links, image.diagonal;
      return scaled.cwiseProduct(units);
    };
  };
  Matrix w = root.asDiagonal() * covariances_[k] * root.asDiagonal();
  if (w.diagonal().maxCoeff() >= GraphPattern::kMostRoundedInverse) return with(std::move(w));
  return with(FloatRows((w.array().abs() < kNegligible).select(0, w).cast<float>()));
}

// For any u, W is at least y y' with y = W u / sqrt(u' W u). A few powers make y the leading factor.
Matrix GraphHessian::spikes() const {
  constexpr int kPowers = 6;
  const Index size = count(covariances_), p = diagonals_.cols();
  Matrix result = Matrix::Zero(size, count(entries_));
  runtime_.parallel_for(size, 4.0 * kPowers * result.size(), [&](Index k) {
    const Matrix& w = covariances_[k];
    const Vector scale = diagonals_.row(k);
    Index least_free = 0;
    w.diagonal().cwiseProduct(scale).maxCoeff(&least_free);
    Vector y = w.row(least_free), u(p);
    for (int power = 0; power < kPowers; ++power) {
      u = y.cwiseProduct(scale);
      linalg::multiply_vector(w, u, y);
      y /= std::sqrt(u.dot(y));
    }
    if (y.cwiseAbs2().dot(scale) > kLeastSpike) linalg::add_packed_outer(y.data(), p, &result(k, 0));
  });
  return result.isZero(0) ? Matrix() : result;
}

}  // namespace graphshift
