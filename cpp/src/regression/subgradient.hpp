#pragma once

#include "core/runtime.hpp"
#include "fused/penalty.hpp"

namespace graphshift {

/// The subgradient of least norm of a fused objective (Degras, eq. 15), found chain by chain by accelerated
/// gradient projection. `values` and `gradient` have one row per row, and `dual` holds the start and receives
/// the multipliers.
Matrix least_subgradient(const fused::Penalty& penalty, const Matrix& values, const Matrix& gradient,
                         double tolerance, fused::Dual& dual, Runtime& runtime);

}  // namespace graphshift
