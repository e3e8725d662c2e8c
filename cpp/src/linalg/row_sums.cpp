#include "linalg/dense.hpp"

namespace graphshift::linalg {

// Four rows at a time, which loads and stores `out` a quarter as often.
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

void dot_four(const double* rows, Index step, Index width, const double* x, double* out) {
  const double *r0 = rows, *r1 = r0 + step, *r2 = r1 + step, *r3 = r2 + step;
  double s0 = 0, s1 = 0, s2 = 0, s3 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3)
  for (Index j = 0; j < width; ++j) {
    s0 += r0[j] * x[j];
    s1 += r1[j] * x[j];
    s2 += r2[j] * x[j];
    s3 += r3[j] * x[j];
  }
  std::tie(out[0], out[1], out[2], out[3]) = std::tie(s0, s1, s2, s3);
}

void add_four(const double* rows, Index step, Index width, const double* weights, double* __restrict out) {
  constexpr Index kLine = 8;
  const double *r0 = rows, *r1 = r0 + step, *r2 = r1 + step, *r3 = r2 + step;
  const double w0 = weights[0], w1 = weights[1], w2 = weights[2], w3 = weights[3];
  const auto add = [&](Index j) {
    out[j] = madd(w3, r3[j], madd(w2, r2[j], madd(w1, r1[j], madd(w0, r0[j], out[j]))));
  };
  Index j = 0;
  for (; j + kLine <= width; j += kLine) {
    for (const double* row : {r0, r1, r2, r3}) Eigen::internal::prefetch(row + width + j);
#pragma omp simd
    for (Index l = 0; l < kLine; ++l) add(j + l);
  }
  for (; j < width; ++j) add(j);
}

}  // namespace graphshift::linalg
