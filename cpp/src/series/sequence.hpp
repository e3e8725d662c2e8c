#pragma once

#include "graphshift/series/models.hpp"

namespace graphshift {

/// Part of a column on its own clock, less its mean. Its usual gap between measurements is closed, so that a
/// sensor read every fifth row has a first lag. A longer gap, or one of the `breaks`, is a single NaN.
struct Sequence {
  /// The measurements of an `irregular` column may come at any spacing.
  Sequence(const Vector& column, Interval span, const Indices& breaks, bool irregular);

  Indices rows;  ///< Of each value in the column; -1 at a break.
  Vector values;
  Index spacing;  ///< The most rows from one measurement to the next that make no break.
};

}  // namespace graphshift
