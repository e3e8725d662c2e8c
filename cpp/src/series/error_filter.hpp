// The memory of a regression's errors, as an ARMA(1, 1) in the form of its predictions:
//
//     expected next = persistence * expected + gain * (error - expected)
//
// It has an autoregression, a slow drift under noise and the log sizes of volatile errors as its cases.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

struct ErrorFilter {
  double persistence = 0, gain = 0;

  /// The one that best predicts the `errors` of those `rows`, whose noise has the inverse scales `weights`.
  static ErrorFilter fit(const Vector& errors, const Indices& rows, const Vector& weights);

  double next(double expected, double error) const {
    return persistence * expected + gain * (error - expected);
  }
};

/// Makes the errors of some rows independent and equal in size.
struct Whitening {
  /// `inverse_scales` has an entry for each of the rows, which ascend.
  Whitening(const Indices& rows, const Vector& inverse_scales, ErrorFilter filter);

  /// Of values that have one entry or row for each.
  Vector expected(const Vector& values) const;
  Vector operator()(const Vector& values) const { return weights.cwiseProduct(values - expected(values)); }
  void apply(Matrix& values) const;

  /// Each row expects `kept` times what the one before did, and `taken` times that one's value.
  Vector weights, kept, taken;
};

}  // namespace graphshift
