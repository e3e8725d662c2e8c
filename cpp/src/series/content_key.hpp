#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>

#include "core/random.hpp"

namespace graphshift {

/// A hash of the number of rows and of an even sample of them. Sorting by it puts recordings in an order that
/// does not depend on the one they came in. The order of the columns only breaks ties.
inline std::uint64_t content_key(const MatrixView& rows, std::uint64_t key = 0) {
  constexpr Index kMostCells = 1024;
  std::uint64_t by_rows = Random(key >> 32, rows.rows()).next();
  for (Index t = 0; t < rows.rows(); t += 1 + std::min(rows.size() / kMostCells, rows.rows() / 4)) {
    for (Index j = 0; j < rows.cols(); ++j) {
      std::uint64_t bits = 0;
      if (!std::isnan(rows(t, j))) std::memcpy(&bits, rows.row(t).data() + j, sizeof bits);
      const std::uint64_t cell = Random(bits, t).next();
      by_rows += cell, key = 3 * key + cell;
    }
  }
  return by_rows << 32 | key >> 32;
}

}  // namespace graphshift
