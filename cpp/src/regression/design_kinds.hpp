// The designs behind RegressionModel. Each checks `x`, and expects `y` to be checked.
#pragma once

#include "regression/design.hpp"

namespace graphshift {

std::unique_ptr<Design> design_matrices(const MatrixView& x, const MatrixView& y, bool intercept,
                                        Runtime& runtime);
std::unique_ptr<Design> shared_predictors(const MatrixView& x, const MatrixView& y, bool intercept);

}  // namespace graphshift
