#include "linalg/spectral.hpp"

#include "kernels/eigensolver.hpp"
#include "linalg/dense.hpp"

namespace graphshift::linalg {
namespace {

Spectrum part_of_spectrum(const kernels::Eigensolver& solver, Index first, Index last, Index size) {
  Spectrum part{Vector(last - first), Matrix(last - first, size)};
  for (Index i = first; i < last; ++i) part.values[i - first] = solver.value(i);
  solver.write_vectors(first, kernels::view(part.vectors));
  return part;
}

}  // namespace

Spectrum eigen_decomposition(const MatrixView& a) {
  return part_of_spectrum(kernels::Eigensolver(kernels::view(a)), 0, a.rows(), a.rows());
}

Spectrum leading_spectrum(const MatrixView& a, Index number) {
  return part_of_spectrum(kernels::Eigensolver(kernels::view(a)), a.rows() - number, a.rows(), a.rows());
}

Matrix compose(const MatrixView& vectors, const Vector& values) {
  Matrix scaled = vectors;
  for (Index i = 0; i < scaled.rows(); ++i) scaled.row(i) *= std::sqrt(values[i]);
  return gram(scaled);
}

Matrix positive_part(Matrix a) {
  if (std::isfinite(log_det(a))) return a;
  const kernels::Eigensolver solver(kernels::view(a));
  const Index size = a.rows();
  Index dropped = 0;
  while (dropped < size && solver.value(dropped) <= 0) ++dropped;
  if (2 * dropped >= size || -solver.value(0) > solver.value(size - 1)) {
    const Spectrum positive = part_of_spectrum(solver, dropped, size, size);
    return compose(positive.vectors, positive.values);
  }
  // Cancelling the negative part is quicker, and as accurate while it is the smaller one.
  const Spectrum negative = part_of_spectrum(solver, 0, dropped, size);
  mirror_lower(a);
  return a + compose(negative.vectors, -negative.values);
}

}  // namespace graphshift::linalg
