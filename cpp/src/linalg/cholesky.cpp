#include <Eigen/Cholesky>
#include <cmath>

#include "linalg/dense.hpp"
#include "linalg/small_cholesky.hpp"

namespace graphshift::linalg {
namespace {

// The inverse of a large factor is built by halves, down to this size, at a third of the cost of solving for
// it.
constexpr Index kSmall = 24;

void invert_triangle(MatrixRef l) {
  const Index n = l.rows();
  if (n <= kSmall) {
    for (Index i = 0; i < n; ++i) {
      double row[kSmall] = {};
      for (Index k = 0; k < i; ++k) axpy(l(i, k), &l(k, 0), row, k + 1);
      const double reciprocal = 1 / l(i, i);
      for (Index k = 0; k < i; ++k) l(i, k) = -reciprocal * row[k];
      l(i, i) = reciprocal;
      for (Index k = i + 1; k < n; ++k) l(i, k) = 0;
    }
    return;
  }
  const Index a = (n / 2 + 3) / 4 * 4, b = n - a;
  invert_triangle(l.topLeftCorner(a, a));
  invert_triangle(l.bottomRightCorner(b, b));
  l.topRightCorner(a, b).setZero();
  Matrix half(b, a);
  multiply(l.bottomLeftCorner(b, a), l.topLeftCorner(a, a), half);
  half = -half;
  multiply(l.bottomRightCorner(b, b), half, l.bottomLeftCorner(b, a));
}

/// The lower triangle of m' m, over the lower triangular m whose upper triangle is zero.
void triangle_gram(MatrixRef m) {
  const Index n = m.rows();
  if (n <= kSmall) {
    for (Index i = 0; i < n; ++i) {
      double row[kSmall] = {};
      for (Index k = i; k < n; ++k) axpy(m(k, i), &m(k, 0), row, i + 1);
      std::copy(row, row + i + 1, &m(i, 0));
    }
    return;
  }
  const Index a = (n / 2 + 3) / 4 * 4, b = n - a;
  triangle_gram(m.topLeftCorner(a, a));
  const Matrix corner = m.bottomLeftCorner(b, a);
  add_gram_lower(corner, 1, m.topLeftCorner(a, a));
  multiply_at_b(m.bottomRightCorner(b, b), corner, m.bottomLeftCorner(b, a));
  triangle_gram(m.bottomRightCorner(b, b));
}

}  // namespace

bool cholesky(MatrixRef a) {
  if (a.rows() <= kLargestSmall) return small_cholesky(a);
  const Eigen::LLT<MatrixRef> factor(a);
  return factor.info() == Eigen::Success && std::isfinite(a.diagonal().sum());
}

double factor_log_det(const MatrixView& factor) {
  double sum = 0, product = 1;
  for (Index i = 0; i < factor.rows(); ++i) {
    product *= factor(i, i);
    if (product > 1e100 || product < 1e-100) {
      sum += std::log(product);
      product = 1;
    }
  }
  return 2 * (sum + std::log(product));
}

void factor_solve(const MatrixView& factor, VectorRef x) {
  const Index n = factor.rows();
  const auto row = [&](Index i) { return factor.data() + i * factor.outerStride(); };
  for (Index i = 0; i < n; ++i) x[i] = (x[i] - dot(row(i), x.data(), i)) / factor(i, i);
  for (Index i = n - 1; i >= 0; --i) {
    x[i] /= factor(i, i);
    axpy(-x[i], row(i), x.data(), i);
  }
}

void factor_whiten_rows(const MatrixView& factor, MatrixRef rows) {
  if (rows.size() == 0) return;
  factor.transpose().triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(rows);
}

void factor_divide_rows(const MatrixView& factor, MatrixRef rows) {
  if (rows.size() == 0) return;
  factor.triangularView<Eigen::Lower>().solveInPlace<Eigen::OnTheRight>(rows);
}

void factor_invert(MatrixRef factor) {
  if (factor.rows() <= kLargestSmall) return small_factor_invert(factor);
  invert_triangle(factor);
  triangle_gram(factor);
  mirror_lower(factor);
}

double log_det(Matrix a) { return cholesky(a) ? factor_log_det(a) : -kInfinity; }

double invert(MatrixRef a) {
  if (!cholesky(a)) return -kInfinity;
  const double result = factor_log_det(a);
  factor_invert(a);
  return result;
}

}  // namespace graphshift::linalg
