#include "autoregressive/graph.hpp"

namespace graphshift {

Vector pair_values(const Matrix& symmetric) {
  const Index p = symmetric.rows();
  Vector values(p * (p - 1) / 2);
  for (Index i = 1; i < p; ++i) values.segment(i * (i - 1) / 2, i) = symmetric.row(i).head(i);
  return values;
}

Matrix pair_matrix(const Vector& values, Index p) {
  Matrix lower = Matrix::Zero(p, p);
  for (Index i = 1; i < p; ++i) lower.row(i).head(i) = values.segment(i * (i - 1) / 2, i);
  return lower + lower.transpose();
}

Vector pair_coherence(const AutoregressiveDual& dual, const AutoregressiveDual::Point& point,
                      const Vector& radii) {
  const Vector peak = pair_values(dual.process(point).peak_partial_coherence());
  return (AutoregressiveDual::sizes(point.z).array() < (1 - 1e-9) * radii.array()).select(0, peak);
}

}  // namespace graphshift
