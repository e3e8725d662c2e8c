// A symmetric matrix as a vector with the same Euclidean norm: the strict lower triangle by rows, times
// sqrt 2, and then the diagonal.
#pragma once

#include "linalg/dense.hpp"

namespace graphshift::linalg {

inline constexpr double kRootTwo = 1.4142135623730951;

inline Index pair_count(Index p) { return p * (p - 1) / 2; }
inline Index packed_size(Index p) { return pair_count(p) + p; }

/// Reads the lower triangle.
inline void pack(const MatrixView& a, double* packed) {
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < i; ++j) *packed++ = kRootTwo * a(i, j);
  }
  for (Index i = 0; i < a.rows(); ++i) *packed++ = a(i, i);
}

inline void unpack_lower(const double* packed, MatrixRef a) {
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < i; ++j) a(i, j) = *packed++ * (kRootTwo / 2);
  }
  for (Index i = 0; i < a.rows(); ++i) a(i, i) = *packed++;
}

inline Matrix unpack(const double* packed, Index p) {
  Matrix a(p, p);
  unpack_lower(packed, a);
  mirror_lower(a);
  return a;
}

/// Adds x x'.
inline void add_packed_outer(const double* __restrict x, Index p, double* __restrict packed) {
  for (Index i = 1; i < p; packed += i++) axpy(kRootTwo * x[i], x, packed, i);
  for (Index i = 0; i < p; ++i) packed[i] += x[i] * x[i];
}

}  // namespace graphshift::linalg
