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

/// How the rows of two sides follow each other.
struct Succession {
  bool independent;  ///< No row depends on another.
  bool adjoining;    ///< The second side goes on from the first, and is no recording of its own.
  Index gap;         ///< The rows that are taken to lie between them.
};

/// For two sides with those numbers of rows. White noise alone comes first.
std::vector<WanderingModel> wandering_models(double left, double right, Succession succession);

}  // namespace graphshift
