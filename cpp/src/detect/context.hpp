#pragma once

#include "core/runtime.hpp"
#include "graphshift/detect/detect.hpp"
#include "series/own_lags.hpp"

namespace graphshift {

/// What every stage of `detect` works from.
struct DetectContext {
  const Matrix& values;  ///< Standardised.
  Matrix levelled;       ///< See without_level_shifts.
  Index min_size;
  const DetectOptions& options;
  Runtime& runtime;

  /// Beyond this many variables, tests and relocation look at each variable's own lag only.
  static constexpr Index kWidestCrossLags = 30;

  bool models_lags() const { return options.order != 0; }

  OwnLags memory(Interval rows) const {
    return OwnLags(levelled.middleRows(rows.start, rows.size()), options.order, runtime);
  }

  /// The rows with their memory removed. Without a change among them, they are nearly exchangeable.
  Matrix innovations(Interval rows) const {
    return memory(rows).residuals(values.middleRows(rows.start, rows.size()));
  }
};

}  // namespace graphshift
