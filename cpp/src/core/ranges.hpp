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

/// The sum of task(part) over one or more parts, of `flops` in all, added in their order.
template <class Task>
auto sum_over_parts(Runtime& runtime, Index parts, double flops, const Task& task) {
  std::vector<decltype(task(0))> sums(parts);
  runtime.parallel_for(parts, flops, [&](Index part) { sums[part] = task(part); });
  for (Index part = 1; part < parts; ++part) sums[0] += sums[part];
  return std::move(sums[0]);
}

/// The sum of task(first, last) over the ranges of for_each_range.
template <class Task>
auto sum_over_ranges(Runtime& runtime, Index size, double flops, const Task& task) {
  const Index length = range_length(flops);
  if (size <= length) return task(0, size);
  return sum_over_parts(runtime, (size + length - 1) / length, flops * size,
                        [&](Index i) { return task(i * length, std::min(size, (i + 1) * length)); });
}

}  // namespace graphshift
