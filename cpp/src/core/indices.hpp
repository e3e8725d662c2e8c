#pragma once

#include <algorithm>
#include <numeric>

#include "graphshift/core/types.hpp"

namespace graphshift {

template <class Container>
Index count(const Container& items) {
  return static_cast<Index>(items.size());
}

inline Index round_up(Index n, Index unit) { return (n + unit - 1) / unit * unit; }

/// first, first + 1, ..., last - 1.
inline Indices index_range(Index first, Index last) {
  Indices range(std::max<Index>(last - first, 0));
  std::iota(range.begin(), range.end(), first);
  return range;
}

/// 0, the cuts, and `rows`.
inline Indices bounds_of(const Indices& cuts, Index rows) {
  Indices bounds{0};
  bounds.insert(bounds.end(), cuts.begin(), cuts.end());
  bounds.push_back(rows);
  return bounds;
}

/// a / b, of numbers that are not negative. Many processors divide 32 bits several times faster than 64.
inline Index quotient(Index a, Index b) {
  const auto x = static_cast<std::uint32_t>(a), y = static_cast<std::uint32_t>(b);
  return Index(x) == a && Index(y) == b ? Index(x / y) : a / b;
}

}  // namespace graphshift
