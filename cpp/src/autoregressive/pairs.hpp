// Values per pair of variables i > j, by rows. The dual's multipliers have a column per pair: Z_0ij, and then
// Z_kij and Z_kji for each lag k.
#pragma once

#include "linalg/packed.hpp"

namespace graphshift {

inline Index pair_index(Index i, Index j) { return linalg::pair_count(i) + j; }

template <class Visit>
void for_each_pair(Index p, const Visit& visit) {
  for (Index i = 1, pair = 0; i < p; ++i) {
    for (Index j = 0; j < i; ++j) visit(pair++, i, j);
  }
}

Vector pair_values(const Matrix& symmetric);
Matrix pair_matrix(const Vector& values, Index variables);

/// The size of each pair's multipliers: 2 |Z_0ij| plus the other absolute values.
Vector pair_sizes(const MatrixView& z);

/// Its dual norm, for a gradient laid out as z.
Vector pair_peaks(const MatrixView& gradient);

/// Moves each pair in [first, last) to the nearest point whose size is within its radius, in a metric that
/// weighs Z_0ij by `first_weight` and the rest by 1.
void project_pairs(Matrix& z, Index first, Index last, const Vector& radii, double first_weight);

}  // namespace graphshift
