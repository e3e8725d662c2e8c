// The coefficients of each variable's lagged predictors in each segment, with their variances.
#pragma once

#include "compare/discoveries.hpp"
#include "compare/lag_data.hpp"

namespace graphshift {

/// The regression of one variable.
struct LagEquation {
  std::vector<LaggedVariable> lagged;
  std::vector<std::vector<Estimate>> estimates;  ///< By predictor, then by segment.
  std::vector<double> degrees;                   ///< By segment.
  /// By predictor: how many times its variance exceeds that under normal and independent errors.
  std::vector<double> inflation;
};

/// Regresses `target` on the `selected` predictors, and on its own lags as far back as they go and 1 at
/// least. Without those, a correlated variable's past would stand in for its own. The variances allow for
/// heavy tails, changing scale, and memory that is left in the errors.
LagEquation estimate_lags(const LagData& data, Index target, const std::vector<LaggedVariable>& selected);

/// Between segments `change` and `change` + 1. Each item pays for all the lagged edges up to `order` that
/// could have been selected.
KindTests test_lags(const std::vector<LagEquation>& equations, Index change, Index order);

}  // namespace graphshift
