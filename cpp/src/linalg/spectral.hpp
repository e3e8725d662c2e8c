#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift::linalg {

struct Spectrum {
  Vector values;   ///< Ascending.
  Matrix vectors;  ///< One eigenvector per row.
};

/// Of a symmetric matrix.
Spectrum eigen_decomposition(const MatrixView& a);

/// Its `number` largest values alone.
Spectrum leading_spectrum(const MatrixView& a, Index number);

/// The sum of values[i] v_i v_i' over the rows v_i of `vectors`. No value is negative.
Matrix compose(const MatrixView& vectors, const Vector& values);

/// A symmetric matrix with its negative eigenvalues set to zero.
Matrix positive_part(Matrix a);

}  // namespace graphshift::linalg
