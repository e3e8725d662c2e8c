// Which lagged variables may predict each variable.
#pragma once

#include "compare/lag_data.hpp"

namespace graphshift {

/// The gain in deviance that a lagged edge must bring, by the extended BIC.
double lag_threshold(double rows, Index variables, Index order, bool own);

/// For each variable, sorted: all that forward selection finds in any segment. `data` has no gaps among its
/// predictors.
std::vector<std::vector<LaggedVariable>> select_lags(const LagData& data, Index order, Runtime& runtime);

}  // namespace graphshift
