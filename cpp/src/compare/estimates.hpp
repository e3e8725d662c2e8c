// One quantity, estimated in each segment: tests between neighbours, and the runs of segments that share it.
#pragma once

#include "evidence/item_tests.hpp"

namespace graphshift {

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
