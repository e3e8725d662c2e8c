#pragma once

#include "core/require.hpp"
#include "fused/penalty.hpp"

namespace graphshift {

/// Checks the arguments of a signal approximator, and returns its group penalty.
inline fused::Penalty signal_penalty(const MatrixView& signal, double lambda1, double lambda2,
                                     const Vector& weights) {
  require(signal.size() > 0, "the signal needs at least 1 row and 1 column");
  require_finite(signal, "the signal");
  require_non_negative(lambda1, "lambda1");
  require_non_negative(lambda2, "lambda2");
  return {Vector::Ones(signal.rows()),
          Vector::Constant(signal.cols(), lambda1),
          lambda2 * cut_weights(weights, signal.rows()),
          signal.cols(),
          {}};
}

}  // namespace graphshift
