// The lagged edges that are reported, fitted to all segments together.
#pragma once

#include "compare/lag_estimates.hpp"

namespace graphshift {

/// The lagged edges into one variable.
struct LagModel {
  std::vector<LaggedVariable> lagged;
  Matrix coefficients;  ///< One row for each segment.
};

/// By weighted least squares. A coefficient is tied across each change at which it is not among the
/// `discoveries`, and is kept if the segments that share it pass the extended BIC together.
LagModel fit_joint_lags(const LagData& data, Index target, const LagEquation& equation,
                        const std::vector<Discoveries>& discoveries, Index order);

/// What the models leave of the data, by time. NaN where too much of the past is missing.
Matrix innovations_of(const LagData& data, const std::vector<LagModel>& models);

/// Takes from `values`, by time, what other variables' pasts explain.
void remove_cross_lags(const LagData& data, const std::vector<LagModel>& models, Matrix& values);

}  // namespace graphshift
