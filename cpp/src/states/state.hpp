// One state: row = intercept + lags * earlier rows + error, where the error follows Student's law.
#pragma once

#include "covariance/gaussian.hpp"
#include "states/sample.hpp"

namespace graphshift {

class Archive;

class State {
 public:
  State() = default;
  /// `error` has the intercept as its mean, and `opening` is the law of a row whose lags are unknown. Both
  /// hold the inverse of Student's scatter matrix as their precision.
  State(Gaussian error, Matrix lags, Gaussian opening);

  /// Independent columns of variance 1.
  static State standard(Index variables, Index order);

  Index variables() const { return lags_.rows(); }
  Index order() const { return lags_.cols() / variables(); }
  const Gaussian& error() const { return error_; }
  const Matrix& lags() const { return lags_; }
  /// What its lags tell of a row, in nats.
  double information() const;
  Index edges() const { return ((error_.precision.array() != 0).count() - variables()) / 2; }

  /// What the lags leave of the rows at those positions, the intercept included.
  Matrix without_lags(const Sample::Batch& batch, const Indices& positions) const;

  RowTerms terms(const Sample::Batch& batch) const;
  RowTerms terms(const Sample& sample, const Indices& rows, Runtime& runtime) const;

  /// The errors of some rows, whitened and weighted as Student's law weighs them. A gap counts as its
  /// expectation, and a row without lags as zero.
  Matrix white_errors(const Sample& sample, const Indices& rows, double degrees) const;

  void fields(Archive& archive);

 private:
  void derive();

  Gaussian error_, opening_;
  Matrix lags_;  ///< The matrices of lags 1, 2, ... side by side.
  /// For a complete row of a Batch, map * design - shift is white.
  Matrix map_;
  Vector shift_;
  double log_det_ = 0;
};

Vector student_log_densities(const RowTerms& terms, double degrees);
inline double student_weight(double degrees, double observed, double distance) {
  return (degrees + observed) / (degrees + distance);
}

/// With so many degrees of freedom, Student's law is as good as normal.
inline constexpr double kNormalDegrees = 1000;

/// The degrees of freedom that suit those terms best, whatever their common scale.
double best_degrees(const RowTerms& terms);

/// Two lags hold a cycle. More would slow every step, and what they leave is measured as dispersion.
inline constexpr Index kLargestChosenOrder = 2;

/// Rows that are handled at once.
inline constexpr Index kBatchRows = 1024;

}  // namespace graphshift
