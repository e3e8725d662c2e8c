#pragma once

#include <algorithm>

#include "core/indices.hpp"
#include "core/runtime.hpp"

namespace graphshift::kernels {

/// About a tenth of a second without wide vectors.
inline constexpr double kFlopsBetweenPolls = 1e9;

/// Runs task(first, last) on strips that cover [0, size). They do not depend on the number of threads.
template <class Task>
void for_each_strip(Index size, Index widest, double flops, Runtime* runtime, const Task& task) {
  constexpr Index kUnit = 16;
  constexpr double kWorthSharing = 4e6;
  const bool shared = runtime != nullptr && flops >= kWorthSharing;
  if (!(shared || flops >= kFlopsBetweenPolls) || size < 4 * kUnit) return task(0, size);
  const Index strips = round_up(size, 2 * widest) / widest, units = round_up(size, kUnit) / kUnit;
  const auto run = [&](Index strip) {
    task(units * strip / strips * kUnit, std::min(units * (strip + 1) / strips * kUnit, size));
  };
  if (shared) return runtime->parallel_for(strips, flops, run);
  for (Index strip = 0; strip < strips; ++strip) {
    Runtime::poll_current();
    run(strip);
  }
}

}  // namespace graphshift::kernels
