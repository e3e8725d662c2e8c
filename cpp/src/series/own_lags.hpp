#pragma once

#include <optional>

#include "core/runtime.hpp"

namespace graphshift {

/// An autoregression of each column on its own past, which forecasts its gaps at any width.
class OwnLags {
 public:
  static constexpr Index kLargestOrder = 4;

  /// Without an `order`, each column gets the
  /// lags for which there is evidence, in it or across the columns.
  OwnLags(const MatrixView& rows, std::optional<Index> order, Runtime& runtime);

  /// The rows with each gap replaced by its forecast.
  Matrix filled(const MatrixView& rows) const;

 private:
  Runtime& runtime_;
  Matrix coefficients_;
};

}  // namespace graphshift
