// Values that repeat the one before. By chance, as counts and dry days do, they are data. Otherwise they say
// nothing new.
#pragma once

#include "graphshift/series/models.hpp"

namespace graphshift {

/// A column is tied if two of its values are equal this often.
inline constexpr double kLeastTieChance = 0.1;

struct Repeats {
  /// The column is logged more often than it is measured, and repeats or interpolates in between.
  bool held = false;
  /// The rows that are no measurements: the repeats of a held column, and those on a straight line between
  /// others.
  Indices filled;
  /// The column takes few values, or one value often.
  bool tied = false;
  /// Runs of one value that are far longer than the column's others, as when a sensor fails or a market
  /// shuts.
  std::vector<Interval> stuck;
};

Repeats find_repeats(const Vector& column);

}  // namespace graphshift
