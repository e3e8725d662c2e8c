// A change must stand out from the contrasts that the same features show where nothing changes.
#pragma once

#include "evidence/family.hpp"

namespace graphshift {

/// Measures the family's noise in windows that cross none of the `cuts` and none of its own steps. A family
/// that wanders is measured in windows up to `widest` rows a side, and its noise is carried on from there.
void measure_noise(Family& family, const Indices& cuts, const Assumptions& assumptions, Index widest);

}  // namespace graphshift
