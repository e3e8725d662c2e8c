// Tests of single quantities across a change whose row is known.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// A difference between two constants is this many standard errors, and not infinitely many.
inline constexpr double kLargestScore = 1000;

struct Estimate {
  double value = 0;
  double variance = kInfinity;  ///< Infinite where the segment has nothing to say.

  bool known() const { return variance < kInfinity; }
};

/// The comparison of one item across one change.
struct ItemTest {
  Index source = 0, target = 0, lag = 0;
  Estimate before{}, after{};
  double score = 0;     ///< The difference in standard errors.
  double surprise = 0;  ///< Minus the logarithm of its two-sided p-value.
  double share = 0;     ///< Of its kind's error rate. It does not depend on the difference.
  double q_value = 1;
  Index number = 0;  ///< For a caller that must find it again.
};

struct KindTests {
  std::vector<ItemTest> items;
  /// The mean square and cube of the eigenvalues of the items' correlation matrix. 0 if the items were
  /// selected, so that their sum means nothing.
  double redundancy = 0, third_redundancy = 0;
};

}  // namespace graphshift
