#include "linalg/dense.hpp"

namespace graphshift::linalg {
namespace {

/// Four rows at a time, which loads and stores `out` a quarter as often.
template <class Row, class Weight>
void add_in_fours(Index n, Index width, const Row& row, const Weight& weight, double* __restrict out) {
  Index i = 0;
  for (; i + 4 <= n; i += 4) {
    const double *r0 = row(i), *r1 = row(i + 1), *r2 = row(i + 2), *r3 = row(i + 3);
    const double w0 = weight(i), w1 = weight(i + 1), w2 = weight(i + 2), w3 = weight(i + 3);
    for (Index j = 0; j < width; ++j)
      out[j] = madd(w3, r3[j], madd(w2, r2[j], madd(w1, r1[j], madd(w0, r0[j], out[j]))));
  }
  for (; i < n; ++i) axpy(weight(i), row(i), out, width);
}

}  // namespace

void add_rows(const Matrix& a, const Index* rows, Index n, const double* weights, double* out) {
  add_in_fours(
      n, a.cols(), [&](Index i) { return &a(rows[i], 0); }, [&](Index i) { return weights[rows[i]]; }, out);
}

void add_rows(const double* rows, Index n, Index width, const double* weights, double* out) {
  add_in_fours(n, width, [&](Index i) { return rows + i * width; }, [&](Index i) { return weights[i]; }, out);
}

void dot_rows(const double* rows, Index n, Index width, const double* x, double* out) {
  if (n >= 4 && width >= 16) {
    return multiply_vector(Eigen::Map<const Matrix>(rows, n, width), Eigen::Map<const Vector>(x, width),
                           Eigen::Map<Vector>(out, n));
  }
  for (Index i = 0; i < n; ++i) out[i] = dot(rows + i * width, x, width);
}

}  // namespace graphshift::linalg
