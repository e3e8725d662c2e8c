#pragma once

#include <vector>

#include "kernels/kernels.hpp"

namespace graphshift::kernels {

/// A = Q T Q' for a symmetric A, where Q is the product of the reflections I - weights[k] v_k v_k'.
struct Tridiagonal {
  std::vector<double> diagonal, beside;  ///< Of T / scale. The last of `beside` is 0.
  std::vector<double> normals;           ///< v_k is row k of a square matrix, and is 0 up to entry k.
  std::vector<double> weights;
  double scale = 1;  ///< The largest entry of A.
};

/// Householder's reduction. Reads the lower triangle.
Tridiagonal tridiagonalize(View<double> a);

}  // namespace graphshift::kernels
