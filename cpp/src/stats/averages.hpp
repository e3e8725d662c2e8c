// Averages of one column. NaN is missing.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// The mean of the observed values from `back` rows before each row to `ahead` rows after it. A window stays
/// between the same two `bounds`, and slides inwards there to keep its length. NaN if it holds no value.
Vector moving_mean(const Vector& values, Index back, Index ahead, const Indices& bounds);

/// NaN if there is no observed value.
double observed_mean(const Vector& values);

}  // namespace graphshift
