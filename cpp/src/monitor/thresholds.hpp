#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// Twice the longest span, so that the largest values of successive stretches are all but independent.
inline constexpr Index kStretchRows = 256;

struct Thresholds {
  Vector alarm;
  Vector suspicion;  ///< Passed in a quarter of the stretches, which is about one row in a hundred.
};

/// From each statistic's largest value in many stretches: thresholds that share the false alarms evenly, and
/// of which one is passed once in `run_length` rows.
Thresholds thresholds_for(const Matrix& statistics, double run_length);

}  // namespace graphshift
