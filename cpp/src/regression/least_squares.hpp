#pragma once

#include "fused/penalty.hpp"
#include "regression/design.hpp"

namespace graphshift {

/// Newton steps for the squared loss of some rows over some coordinates, whose Gram matrix may be singular.
class LeastSquares {
 public:
  LeastSquares(const Design& design, Index first, Index last, Indices coordinates);

  /// The shortest move that makes the gradient vanish on the coordinates.
  /// `unreached`, if given, receives the fall in the loss that is left, as far as rounding lets it be seen.
  Vector step(const Vector& gradient, double* unreached = nullptr) const;

 private:
  Indices coordinates_;
  Vector scale_;
  Matrix gram_, factor_;
};

/// Removes the smallest jump next to a segment shorter than `min_size`, until there is none. A merged segment
/// has the mean of its parts' values.
fused::Piecewise merge_short_segments(fused::Piecewise fit, Index min_size);

/// Least squares in each segment, on its intercepts and non-zero coefficients.
void refit_on_support(const Design& design, fused::Piecewise& fit);

}  // namespace graphshift
