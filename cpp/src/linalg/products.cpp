#include "kernels/kernels.hpp"
#include "linalg/dense.hpp"

namespace graphshift::linalg {

using kernels::view;

void multiply(const MatrixView& a, const MatrixView& b, MatrixRef out) {
  kernels::add_product(1.0, view(a), view(b), view(out.setZero()));
}

void multiply_a_bt(const MatrixView& a, const MatrixView& b, MatrixRef out, Runtime* runtime) {
  kernels::add_product(1.0, view(a), view(b).transposed(), view(out.setZero()), kernels::Part::whole,
                       runtime);
}

void multiply_vector(const MatrixView& a, const VectorView& x, VectorRef out) { out.noalias() = a * x; }

void add_gram_lower(const MatrixView& rows, double scale, MatrixRef out, Runtime* runtime) {
  kernels::add_product(scale, view(rows).transposed(), view(rows), view(out), kernels::Part::lower, runtime);
}

void add_product(const MatrixView& a, const MatrixView& b, MatrixRef out) {
  kernels::add_product(1.0, view(a).transposed(), view(b), view(out));
}

void add_product_lower(const MatrixView& a, const MatrixView& b, MatrixRef out) {
  kernels::add_product(1.0, view(a).transposed(), view(b), view(out), kernels::Part::lower);
}

Matrix gram(const MatrixView& rows, double scale, Runtime* runtime) {
  Matrix out = Matrix::Zero(rows.cols(), rows.cols());
  add_gram_lower(rows, scale, out, runtime);
  mirror_lower(out);
  return out;
}

void mirror_lower(MatrixRef a) {
  constexpr Index kTile = 32;
  const Index n = a.rows();
  for (Index first = 0; first < n; first += kTile) {
    const Index last = std::min(first + kTile, n);
    for (Index j = 0; j < last; ++j) {
      for (Index i = std::max(first, j + 1); i < last; ++i) a(j, i) = a(i, j);
    }
  }
}

}  // namespace graphshift::linalg
