#include "kernels/kernels.hpp"
#include "linalg/dense.hpp"

namespace graphshift::linalg {

bool cholesky(MatrixRef a, Runtime* runtime) {
  return kernels::factor_upper(kernels::view(a).transposed(), runtime);
}

double twice_log_product(const double* values, Index n, Index step) {
  double sum = 0, product = 1;
  for (Index i = 0; i < n; ++i) {
    product *= values[i * step];
    if (product > 1e100 || product < 1e-100) {
      sum += std::log(product);
      product = 1;
    }
  }
  return 2 * (sum + std::log(product));
}

double factor_log_det(const MatrixView& factor) {
  return twice_log_product(factor.data(), factor.rows(), factor.outerStride() + 1);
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
  kernels::solve_lower(kernels::view(factor), kernels::view(rows).transposed());
}

void factor_invert(MatrixRef factor) { kernels::invert_factor(kernels::view(factor)); }

double log_det(Matrix a, Runtime* runtime) { return cholesky(a, runtime) ? factor_log_det(a) : -kInfinity; }

double invert(MatrixRef a, Runtime* runtime) {
  if (!cholesky(a, runtime)) return -kInfinity;
  const double result = factor_log_det(a);
  kernels::invert_factor(kernels::view(a), runtime);
  return result;
}

}  // namespace graphshift::linalg
