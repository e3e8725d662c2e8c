// Parallel loops over many cheap items. The ranges do not depend on the threads, and so neither do the sums.
#pragma once

#include <algorithm>
#include <vector>

#include "core/runtime.hpp"

namespace graphshift {

/// How many items, of `flops` each, make a task.
inline Index range_length(double flops) { return static_cast<Index>(5e4 / std::max(flops, 1.0)) + 1; }

/// Calls task(first, last) on ranges that cover the `size` items.
template <class Task>
void for_each_range(Runtime& runtime, Index size, double flops, const Task& task) {
  const Index length = range_length(flops);
  if (size <= length) return task(0, size);
  runtime.parallel_for((size + length - 1) / length, flops * size,
                       [&](Index i) { task(i * length, std::min(size, (i + 1) * length)); });
}

/// The sum of what those calls return.
template <class Task>
auto sum_over_ranges(Runtime& runtime, Index size, double flops, const Task& task) {
  const Index length = range_length(flops);
  if (size <= length) return task(0, size);
  std::vector<decltype(task(0, size))> parts((size + length - 1) / length);
  for_each_range(runtime, size, flops,
                 [&](Index first, Index last) { parts[first / length] = task(first, last); });
  for (std::size_t i = 1; i < parts.size(); ++i) parts[0] += parts[i];
  return parts[0];
}

}  // namespace graphshift
