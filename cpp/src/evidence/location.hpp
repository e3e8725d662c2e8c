#pragma once

#include "evidence/partition.hpp"
#include "evidence/scan.hpp"

namespace graphshift {

struct Place {
  Index row = 0, earliest = 0, latest = 0;
};

/// Where the change is that the verdict shows within `rows`. Every split gets the likelihood
/// that the families give it together, and the gain in a `guide`, if any. The row is the median of that
/// distribution, and the interval its bulk.
Place locate(const Evidence& evidence, const Verdict& verdict, Interval rows, const Partition* guide);

}  // namespace graphshift
