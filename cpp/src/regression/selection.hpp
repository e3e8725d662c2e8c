#pragma once

#include "regression/problem.hpp"

namespace graphshift {

/// The given lambda1, or a falling grid.
std::vector<double> lambda1_grid(const RegressionProblem& problem, const RegressionOptions& options);

/// The exact fit at the penalties with the least criterion.
RegressionFit select_fit(RegressionProblem& problem, const RegressionOptions& options, Runtime& runtime);

}  // namespace graphshift
