#pragma once

#include "graphshift/compare/regimes.hpp"

namespace graphshift {

/// Turns a comparison of two samples, with so many `rows` in all, into that of the second with the first.
void swap_sides(Regimes& regimes, Index rows);

}  // namespace graphshift
