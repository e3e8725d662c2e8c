#include "linalg/spectral.hpp"

#include <Eigen/Eigenvalues>

#include "linalg/dense.hpp"

namespace graphshift::linalg {

Spectrum eigen_decomposition(const MatrixView& a) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(a);
  return {solver.eigenvalues(), solver.eigenvectors().transpose()};
}

Matrix compose(const MatrixView& vectors, const Vector& values) {
  Matrix scaled = vectors;
  for (Index i = 0; i < scaled.rows(); ++i) scaled.row(i) *= std::sqrt(values[i]);
  return gram(scaled);
}

Matrix positive_part(Matrix a) {
  if (std::isfinite(log_det(a))) return a;
  const Spectrum spectrum = eigen_decomposition(a);
  const Index kept = (spectrum.values.array() > 0).count();
  return compose(spectrum.vectors.bottomRows(kept), spectrum.values.tail(kept));
}

}  // namespace graphshift::linalg
