#include "core/require.hpp"
#include "linalg/dense.hpp"

namespace graphshift::linalg {

Matrix take_rows(const MatrixView& a, const Indices& rows) {
  Matrix part(count(rows), a.cols());
  for (Index i = 0; i < part.rows(); ++i) part.row(i) = a.row(rows[i]);
  return part;
}

Matrix take_columns(const MatrixView& a, const Indices& columns) {
  Matrix part(a.rows(), count(columns));
  for (Index i = 0; i < part.rows(); ++i) {
    for (Index j = 0; j < part.cols(); ++j) part(i, j) = a(i, columns[j]);
  }
  return part;
}

Matrix take(const MatrixView& a, const Indices& rows, const Indices& columns) {
  Matrix part(count(rows), count(columns));
  for (Index i = 0; i < part.rows(); ++i) {
    for (Index j = 0; j < part.cols(); ++j) part(i, j) = a(rows[i], columns[j]);
  }
  return part;
}

void add_rows(const Matrix& a, const Index* rows, Index n, const double* weights, double* __restrict out) {
  const Index width = a.cols();
  for (; n >= 4; n -= 4, rows += 4) {
    const double *r0 = &a(rows[0], 0), *r1 = &a(rows[1], 0), *r2 = &a(rows[2], 0), *r3 = &a(rows[3], 0);
    const double w0 = weights[rows[0]], w1 = weights[rows[1]], w2 = weights[rows[2]], w3 = weights[rows[3]];
    for (Index j = 0; j < width; ++j)
      out[j] = madd(w3, r3[j], madd(w2, r2[j], madd(w1, r1[j], madd(w0, r0[j], out[j]))));
  }
  for (Index i = 0; i < n; ++i) axpy(weights[rows[i]], &a(rows[i], 0), out, width);
}

}  // namespace graphshift::linalg
