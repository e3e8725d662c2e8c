// What Preparation does to a recording, for one that arrives row by row. Whatever it would measure around a
// row, or in the whole recording, comes from the rows so far.
#pragma once

#include "core/random.hpp"
#include "states/preparation.hpp"

namespace graphshift {

class StreamPreparation {
 public:
  /// It keeps a reference to `fitted`.
  explicit StreamPreparation(const Preparation& fitted);

  /// From the caller's variables to one prepared row.
  Matrix next(const double* row);

 private:
  /// Of the values so far, until they are more than its `span`. It then forgets the older ones.
  struct RunningMean {
    double span, seen = 0, mean = 0;
    double add(double value) { return mean += (value - mean) / std::min(++seen, span); }
  };
  struct Column {
    double last = kMissing;
    RunningMean center, square, level, size;
    Vector lags;
  };

  double in_own_units(Column& column, double value) const;
  double cleaned(Column& column, Index j, double value) const;

  const Preparation& fitted_;
  std::vector<Column> columns_;
  Random random_{0};
  Matrix products_;
  OwnGraphs::Whitener whitener_{};
  double rows_ = 0, whitened_rows_ = 0;
};

}  // namespace graphshift
