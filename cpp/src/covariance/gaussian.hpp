// A Gaussian seen through rows with missing values. Rows that miss the same variables share one
// factorisation, of the precision's block on those variables.
#pragma once

#include "core/runtime.hpp"
#include "graphshift/covariance/incomplete.hpp"

namespace graphshift {

struct Gaussian {
  Vector mean;
  Matrix precision;
};

/// For each row, the parts of the density of its observed values.
struct RowTerms {
  Vector observed;  ///< Their number.
  Vector log_det;   ///< Of their precision matrix.
  Vector distance;  ///< Their squared Mahalanobis distance.

  /// Minus twice the log-density, without the 2 pi.
  Vector deviance() const { return distance - log_det; }
};

RowTerms row_terms(const Gaussian& model, const MatrixView& rows,
                   Likelihood likelihood = Likelihood::marginal);

/// Fills the gaps with their expectations. Returns the lower triangle of the sum of their conditional
/// covariances, over the rows that have a value.
Matrix complete_rows(const Gaussian& model, Matrix& rows);

struct Expectation {
  Vector mean;
  Matrix covariance;
};

/// EM's expectation step: the moments that the complete rows would have.
Expectation expected_moments(const Gaussian& model, const MatrixView& rows, Runtime& runtime);

}  // namespace graphshift
