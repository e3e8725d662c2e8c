// Models of how a column's level wanders where nothing changes, as its slowest cosines show it.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

inline constexpr double kPi = 3.141592653589793;

/// A side is cut into this many blocks. More would let the shortest memory into the cosines.
inline constexpr Index kBlocks = 32, kCosines = kBlocks - 1;

/// White noise with a variance of 1, plus a part that grows towards low frequencies.
struct WanderingModel {
  double prior;
  Vector precisions[2];  ///< The inverse variance of each side's cosines.
  Vector log_sums[2];    ///< The running sums of the logarithms of those variances.
  double excess;         ///< What wandering adds to the variance of the difference of the sides' means.
};

/// For two neighbouring sides with those numbers of rows. White noise alone comes first.
std::vector<WanderingModel> wandering_models(double left, double right, bool independent_rows);

}  // namespace graphshift
