#pragma once

#include "detect/cuts.hpp"

namespace graphshift {

/// Replaces the tested `cuts` by the best `wanted` of the partition, each with its test and its interval.
/// They leave `shortest` rows in every segment, for which there must be room.
void meet_count(Index wanted, const Partition& partition, Index shortest, Cuts& cuts);

}  // namespace graphshift
