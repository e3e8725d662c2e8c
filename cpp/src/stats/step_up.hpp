#pragma once

#include <vector>

namespace graphshift {

/// Benjamini and Hochberg's rule. Returns the logarithms of the q-values, given those of the p-values over
/// their shares of the rate. The least q-value is Simes's p-value for any difference.
std::vector<double> step_up(const std::vector<double>& log_ratios);

}  // namespace graphshift
