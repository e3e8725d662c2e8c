#pragma once

#include "evidence/scan.hpp"
#include "graphshift/compare/regimes.hpp"

namespace graphshift {

/// The evidence for a change at each row, if the nearest of the `changes` were moved there.
Vector evidence_curve(const std::vector<ChangePoint>& changes, const Evidence& evidence, Index rows);

}  // namespace graphshift
