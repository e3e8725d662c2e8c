#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// The positive definite P with P^-1 - gamma P = shifted. Unchecked.
Matrix solve_likelihood_step(const MatrixView& shifted, double gamma);

}  // namespace graphshift
