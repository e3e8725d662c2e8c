#pragma once

#include "evidence/features.hpp"

namespace graphshift {

/// Squared effects, summed over the columns. A mean that moves by one standard deviation counts 1, as does a
/// standard deviation that doubles. One that vanishes counts 3, so that a sensor that sticks does not
/// outweigh a change in all the others.
struct MomentEffects {
  double mean = 0, variance = 0;
  double shift = 0;  ///< Of the means, in standard deviations of the whole series and not of the two sides.
};

/// Of one column, given its step and its two standard deviations.
MomentEffects moment_effect(double step, double before, double after);

/// Between the two sides of the window, in `values` whose columns have a variance of about 1.
MomentEffects moment_effects(const Matrix& values, Window sides);

}  // namespace graphshift
