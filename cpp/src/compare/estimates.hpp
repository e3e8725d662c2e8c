// One quantity, estimated in each segment: tests between neighbours, and the runs of segments that share it.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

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
};

/// Of two known estimates, whose variances rest on that many degrees of freedom.
ItemTest test_difference(const Estimate& before, const Estimate& after, double degrees = kInfinity);

/// Of the segments [first, last), each weighted by its precision.
Estimate pool(const std::vector<Estimate>& estimates, Index first, Index last);

/// Of two.
Estimate pool(const Estimate& first, const Estimate& second);

/// The first segment of each run that shares one value, and then the number of segments. A run ends before
/// each of the `changed` segments. It also ends where its two parts differ clearly, for one of so many
/// `items`: a short segment would otherwise tie two long ones that have nothing in common.
Indices tied_runs(const std::vector<Estimate>& estimates, const Indices& changed, double items);

/// Whether `small` is shown to be clearly less in size than `large`.
bool is_negligible_beside(const Estimate& small, const Estimate& large);

}  // namespace graphshift
