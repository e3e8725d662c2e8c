#pragma once

#include "core/runtime.hpp"

namespace graphshift {

/// The series with each column's unmistakable steps in level removed.
///
/// An autoregression fitted across a large step takes it for a random walk, and its errors then hide the
/// step. So lag coefficients are estimated on this series, and applied to the original.
Matrix without_level_shifts(const Matrix& values, Index min_size, Runtime& runtime);

}  // namespace graphshift
