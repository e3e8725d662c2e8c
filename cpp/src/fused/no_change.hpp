#pragma once

#include "core/runtime.hpp"
#include "fused/loss.hpp"

namespace graphshift::fused {

/// The smallest multiple of `penalty`'s radii at which the solution jumps only where the radius is zero,
/// rounded up by at most 0.01%. `solution` holds a start and receives that solution, with the cuts that
/// certify it.
double no_change_scale(Loss& loss, const Penalty& penalty, Piecewise& solution, Runtime& runtime);

/// `steps` values in geometric progression from `largest` down to `ratio` times it.
std::vector<double> descending_grid(double largest, double ratio, Index steps);

}  // namespace graphshift::fused
