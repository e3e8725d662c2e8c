// Products and Cholesky factors of the library's matrices.
#pragma once

#include <cmath>

#include "core/runtime.hpp"

namespace graphshift::linalg {

using MatrixRef = Eigen::Ref<Matrix>;
using VectorView = Eigen::Ref<const Vector>;
using VectorRef = Eigen::Ref<Vector>;

/// out = a b and a b'. `out` has its final size and overlaps neither factor. A function that is given a
/// Runtime uses its threads.
void multiply(const MatrixView& a, const MatrixView& b, MatrixRef out);
void multiply_a_bt(const MatrixView& a, const MatrixView& b, MatrixRef out, Runtime* runtime = nullptr);
void multiply_vector(const MatrixView& a, const VectorView& x, VectorRef out);

/// out += sum of weights[i] * a.row(i) over the `n` listed rows i.
void add_rows(const Matrix& a, const Index* rows, Index n, const double* weights, double* out);

/// For four rows of that width, `step` numbers apart: out[i] = row i times x, and out += sum of weights[i] *
/// row i. The second works from the cache, and meanwhile fetches the row that follows each.
void dot_four(const double* rows, Index step, Index width, const double* x, double* out);
void add_four(const double* rows, Index step, Index width, const double* weights, double* out);

/// Adds scale * rows' rows to the lower triangle of `out`.
void add_gram_lower(const MatrixView& rows, double scale, MatrixRef out, Runtime* runtime = nullptr);
/// Adds a' b to `out`, or only its lower triangle.
void add_product(const MatrixView& a, const MatrixView& b, MatrixRef out);
void add_product_lower(const MatrixView& a, const MatrixView& b, MatrixRef out);
/// scale * rows' rows.
Matrix gram(const MatrixView& rows, double scale = 1, Runtime* runtime = nullptr);
/// Copies the lower triangle onto the upper.
void mirror_lower(MatrixRef a);

/// The given rows, columns, or both, in the order given.
Matrix take_rows(const MatrixView& a, const Indices& rows);
Matrix take_columns(const MatrixView& a, const Indices& columns);
Matrix take(const MatrixView& a, const Indices& rows, const Indices& columns);

/// Overwrites the lower triangle with L, where a = L L'. False unless `a` is positive definite.
[[nodiscard]] bool cholesky(MatrixRef a, Runtime* runtime = nullptr);
/// 2 log of the product of `n` positive values that lie `step` apart.
double twice_log_product(const double* values, Index n, Index step = 1);
/// log det (L L').
double factor_log_det(const MatrixView& factor);
/// Overwrites x with (L L')^-1 x.
void factor_solve(const MatrixView& factor, VectorRef x);
/// Overwrites each row r with L^-1 r.
void factor_whiten_rows(const MatrixView& factor, MatrixRef rows);
/// Overwrites L with the whole of (L L')^-1.
void factor_invert(MatrixRef factor);

/// log det a from its lower triangle; minus infinity unless `a` is positive definite.
double log_det(Matrix a, Runtime* runtime = nullptr);
/// Inverts in place and returns log det of the argument; minus infinity unless it is positive definite.
[[nodiscard]] double invert(MatrixRef a, Runtime* runtime = nullptr);

/// Use this and not sum() on stored values. Eigen starts such a sum at the first aligned address, so its
/// rounding would vary with the allocator from run to run; on an expression it starts at the first entry.
template <class Values>
double total(const Values& values) {
  return (1.0 * values).sum();
}

inline Vector column_totals(const MatrixView& a) {
  Vector sums = Vector::Zero(a.cols());
  for (Index i = 0; i < a.rows(); ++i) sums += a.row(i);
  return sums;
}

/// a b + c. Implicit fusing is off, because it too would depend on where Eigen's aligned loops begin.
inline double madd(double a, double b, double c) {
#ifdef FP_FAST_FMA
  return std::fma(a, b, c);
#else
  return a * b + c;
#endif
}

inline double dot(const double* a, const double* b, Index n) {
  double sum = 0;
  if (n >= 16) return Eigen::Map<const Vector>(a, n).dot(Eigen::Map<const Vector>(b, n));
  for (Index i = 0; i < n; ++i) sum = madd(a[i], b[i], sum);
  return sum;
}

/// y += a x.
inline void axpy(double a, const double* __restrict x, double* __restrict y, Index n) {
  for (Index i = 0; i < n; ++i) y[i] = madd(a, x[i], y[i]);
}

/// Entries [first, last) in the order of storage.
inline Eigen::Map<Vector> entries(Matrix& a, Index first, Index last) {
  return {a.data() + first, last - first};
}

/// The sum of the entrywise product.
inline double inner(const Matrix& a, const Matrix& b) { return dot(a.data(), b.data(), a.size()); }

inline double shrink(double value, double threshold) {
  return value - std::min(std::max(value, -threshold), threshold);
}

}  // namespace graphshift::linalg
