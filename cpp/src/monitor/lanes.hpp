// The monitor's vectors are padded with zeros to whole groups of lanes. Its loops then have no remainders,
// and their sums do not depend on alignment.
#pragma once

#include "core/indices.hpp"
#include "series/float_rows.hpp"

namespace graphshift {

inline constexpr Index kGroup = 8;
using Group = Eigen::Array<float, kGroup, 1, Eigen::DontAlign>;

/// Stands in for a zero that an average decays towards, as subnormal numbers are slow.
inline constexpr float kNearZero = 1e-10f;

inline Index padded(Index size) { return round_up(size, kGroup); }
inline Eigen::Map<Group> group_at(float* first) { return Eigen::Map<Group>(first); }
inline Eigen::Map<const Group> group_at(const float* first) { return Eigen::Map<const Group>(first); }

/// These take padded sizes.
inline float padded_dot(const float* a, const float* b, Index size) {
  Group sum = Group::Zero();
  for (Index j = 0; j < size; j += kGroup) sum += group_at(a + j) * group_at(b + j);
  return sum.sum();
}

inline void padded_add(float factor, const float* from, float* to, Index size) {
  for (Index j = 0; j < size; j += kGroup) group_at(to + j) += factor * group_at(from + j);
}

}  // namespace graphshift
