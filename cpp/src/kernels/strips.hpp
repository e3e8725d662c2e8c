#pragma once

#include <algorithm>

#include "core/indices.hpp"
#include "core/runtime.hpp"

namespace graphshift::kernels {

/// Runs task(first, last) on strips that cover [0, size). They do not depend on the number of threads.
template <class Task>
void for_each_strip(Index size, Index widest, double flops, Runtime* runtime, const Task& task) {
  constexpr Index kUnit = 16;
  constexpr double kWorthSharing = 4e6;
  if (!runtime || flops < kWorthSharing || size < 4 * kUnit) return task(0, size);
  const Index strips = round_up(size, 2 * widest) / widest, units = round_up(size, kUnit) / kUnit;
  runtime->parallel_for(strips, flops, [&](Index strip) {
    task(units * strip / strips * kUnit, std::min(units * (strip + 1) / strips * kUnit, size));
  });
}

}  // namespace graphshift::kernels
