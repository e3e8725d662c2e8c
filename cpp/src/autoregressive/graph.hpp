// Graphs as one value per pair i > j, in the order of AutoregressiveDual.
#pragma once

#include "autoregressive/dual.hpp"

namespace graphshift {

Vector pair_values(const Matrix& symmetric);
Matrix pair_matrix(const Vector& values, Index variables);

/// The radii under which the dual is maximum likelihood on the non-zero `edges`.
inline Vector graph_radii(const Vector& edges) {
  return (edges.array() != 0).select(Vector::Zero(edges.size()), kInfinity);
}

/// The peak partial coherence of each pair. It is exactly zero where the multiplier is inside its ball.
Vector pair_coherence(const AutoregressiveDual& dual, const AutoregressiveDual::Point& point,
                      const Vector& radii);

}  // namespace graphshift
