// Local averages and ranks of one column. NaN is missing, and stays so.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// 0, the cuts, and `rows`.
Indices bounds_of(const Indices& cuts, Index rows);

/// The mean of the observed values from `back` rows before each row to `ahead` rows after it. A window stays
/// between the same two `bounds`, and slides inwards there to keep its length. NaN if it holds no value.
Vector moving_mean(const Vector& values, Index back, Index ahead, const Indices& bounds);

/// NaN if there is no observed value.
double observed_mean(const Vector& values);

/// The median or another quantile of the observed values, or of an even sample of them if they are many. NaN
/// if there is none.
double typical_value(const Eigen::Ref<const Vector>& values, double share = 0.5);

/// Each value replaced by the normal quantile of its rank. Equal values get equal scores.
Vector normal_scores(const Vector& values);

}  // namespace graphshift
