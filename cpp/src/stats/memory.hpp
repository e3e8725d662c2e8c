// Autocorrelation, and what it adds to the noise of a mean.
#pragma once

#include "linalg/float_matrix.hpp"

namespace graphshift {

/// One row for each lag from 1, and a column for each of the series.
Matrix autocorrelations(const FloatColumns& series, Index lags);

/// What cleaning leaves of the shocks' autocorrelation is mostly spent within this many rows.
inline constexpr Index kNearLags = 10;

/// The autocorrelations of some shocks: the near ones, and the far ones that stand out.
Matrix residual_memory(const FloatColumns& shocks);

}  // namespace graphshift
