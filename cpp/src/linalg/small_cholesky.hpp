// Cholesky's factorisation and inverse for the sizes at which Eigen's blocked kernels spend their time
// packing.
#pragma once

#include "linalg/dense.hpp"

namespace graphshift::linalg {

inline constexpr Index kLargestSmall = 160;

/// As cholesky and factor_invert.
bool small_cholesky(MatrixRef a);
void small_factor_invert(MatrixRef factor);

}  // namespace graphshift::linalg
