#pragma once

#include <vector>

#include "kernels/kernels.hpp"

namespace graphshift::kernels {

/// Rows [first, split) against rows [split, last).
struct Windows {
  Index first, split, last;
};

/// Of the columns' squared two-sample z-scores.
struct WindowScores {
  double total = 0, columns = 0, peak = 0;
};

/// The rows of `sums` and `counts` are padded with zeros to a multiple of this.
inline constexpr Index kWindowPadding = 16;

/// Each entry of `sums` adds up `counts` values of unit variance; a single column of counts serves all. With
/// the rows in the given order, this scores each pair of windows over the first `columns` columns.
std::vector<WindowScores> compare_windows(View<float> sums, View<float> counts, Index columns,
                                          const Indices& order, const std::vector<Windows>& pairs);

}  // namespace graphshift::kernels
