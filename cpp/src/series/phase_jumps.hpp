#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// The phases, from 0 to 1, at which those `variables` of `rows` jump in every cycle, as when a shift starts.
/// `turns` has the cycles that have passed at each row, and one usually takes `length` rows.
std::vector<double> phase_jumps(const MatrixView& rows, const Indices& variables, const Vector& turns,
                                double length);

}  // namespace graphshift
