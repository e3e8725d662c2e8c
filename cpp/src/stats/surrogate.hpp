#pragma once

#include "core/random.hpp"

namespace graphshift {

/// A stationary Gaussian series with the means, the auto- and cross-spectra and the gaps of `rows`. Each
/// frequency gets one random phase for all columns (Prichard and Theiler 1994).
Matrix surrogate(const Matrix& rows, Random& random);

}  // namespace graphshift
