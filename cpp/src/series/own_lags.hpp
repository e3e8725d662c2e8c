#pragma once

#include <optional>

#include "core/runtime.hpp"

namespace graphshift {

/// An autoregression of each column on its own past, which removes most of a series' memory at any width.
class OwnLags {
 public:
  static constexpr Index kLargestOrder = 4;

  /// Fits by least squares on the rows whose lags are all observed. Without an `order`, each column gets the
  /// lags for which there is evidence, in it or across the columns.
  OwnLags(const MatrixView& rows, std::optional<Index> order, Runtime& runtime);

  /// Prediction errors, up to a constant, and NaN where the value is missing. A missing lag is replaced by
  /// its forecast, and the error is scaled back by the variance that this adds.
  Matrix residuals(const MatrixView& rows) const;

  /// The rows with each gap replaced by its forecast.
  Matrix filled(const MatrixView& rows) const;

  /// One row per column of the series.
  const Matrix& coefficients() const { return coefficients_; }

 private:
  Matrix run(const MatrixView& rows, bool errors) const;

  Runtime& runtime_;
  Matrix coefficients_;
};

/// Least-squares autoregressions of one series, of each order up to `largest`.
struct LagFits {
  LagFits() = default;
  LagFits(const Vector& series, Index largest);

  std::vector<Vector> coefficients;  ///< Per order. Orders with too few complete rows are absent.
  std::vector<double> gains;         ///< Twice the log-likelihood that each order adds to the one before.
  double deviance = 0;               ///< Of the highest order.
};

}  // namespace graphshift
