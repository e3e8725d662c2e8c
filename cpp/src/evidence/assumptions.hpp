// What is taken as given about a series.
#pragma once

#include <algorithm>

#include "graphshift/core/types.hpp"

namespace graphshift {

struct Assumptions {
  Index min_size;
  bool independent_rows;
  Index recordings = 1;  ///< That share their change times.
  /// Whether a level that wanders at all is taken to wander like a random walk in windows too wide to
  /// measure.
  bool cautious = true;
};

/// The shortest segment where the caller gave none. A twentieth of the rows is about what a person can read.
/// A graph needs the fewest rows below, and is well known from the most; beyond that the size grows only to
/// keep the segments countable.
inline Index default_min_size(Index rows, Index wanted_changes) {
  constexpr Index kUsualSegments = 20, kFewestRows = 10, kMostRows = 100, kMostSegments = 1000;
  const Index usual =
      std::max(std::clamp(rows / kUsualSegments, kFewestRows, kMostRows), rows / kMostSegments);
  // Half the mean length leaves room for another change, wherever the earlier ones fell.
  return wanted_changes > 0 ? std::clamp<Index>(rows / 2 / (wanted_changes + 1), 2, usual) : usual;
}

}  // namespace graphshift
