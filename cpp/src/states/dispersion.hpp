// A few lags leave real errors dependent: filters ring, and volatility clusters. A log-likelihood then swings
// further than its law allows, by the long-run variance of its scores over their variance.
#pragma once

#include "states/state.hpp"

namespace graphshift {

class Dispersion {
 public:
  /// The rows of one state, ascending.
  void add(const State& state, const Sample& sample, Indices rows, double degrees);

  /// At least 1.
  double value() const;

 private:
  double variance_ = 0, covariances_ = 0;
};

}  // namespace graphshift
