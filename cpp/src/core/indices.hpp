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

}  // namespace graphshift
