#include "fused_graph/graph_hessian.hpp"

#include "core/require.hpp"
#include "linalg/packed.hpp"

namespace graphshift {

GraphHessian::GraphHessian(const Matrix& values, const Vector& weight, Index variables, Runtime& runtime)
    : covariances_(values.rows()) {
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

Vector GraphHessian::times(Index k, const Indices& support, const Vector& x) const {
  const Matrix& w = covariances_[k];
  const Index p = w.rows();
  Matrix direction = Matrix::Zero(p, p), half(p, p);
  for (Index a = 0; a < x.size(); ++a) {
    const Entry& e = entries_[support[a]];
    direction(e.row, e.column) = direction(e.column, e.row) = x[a] / e.scale;
  }
  linalg::multiply(direction, w, half);
  direction.setZero();
  linalg::add_product_lower(w, half, direction);
  Vector result(x.size());
  for (Index a = 0; a < x.size(); ++a) {
    const Entry& e = entries_[support[a]];
    result[a] = e.scale * direction(e.row, e.column);
  }
  return result;
}

}  // namespace graphshift
