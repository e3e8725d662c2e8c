#pragma once

#include <memory>

#include "autoregressive/dual.hpp"

namespace graphshift {

/// The inverse of C + T(Z) is X, which belongs to the present, plus the inverse of the past's block. For each
/// variable, a row holds the flattened entries of either part between that variable's own lags.
struct OwnInverses {
  Matrix present, past;
};

/// Evaluates the dual by a Cholesky factor of C + T(Z). The value comes first, and a point that it rules out
/// costs no gradient.
class Elimination {
 public:
  /// `covariance` has the present as its last block. `rough` works in single precision, and leaves no filter.
  static std::unique_ptr<Elimination> make(const Matrix& covariance, Index variables, bool rough,
                                           Runtime& runtime);
  virtual ~Elimination() = default;

  /// Sets the value and past_pivot from z. False outside the domain.
  virtual bool find_value(AutoregressiveDual::Point& point) = 0;
  /// Sets the rest, for the point whose value was found last. False if it overflows or is singular.
  virtual bool find_gradient(AutoregressiveDual::Point& point) = 0;

  /// For the point whose value was found last.
  virtual OwnInverses own_inverses() = 0;

  bool evaluate(AutoregressiveDual::Point& point) { return find_value(point) && find_gradient(point); }
};

}  // namespace graphshift
