#pragma once

#include <algorithm>
#include <cstdint>

#include "graphshift/core/types.hpp"

namespace graphshift {

/// What is needed to bridge a gap in each column.
struct GapRule {
  GapRule() = default;
  /// From recordings that are stacked at `bounds`, with columns of mean 0.
  GapRule(const Matrix& values, const Indices& bounds);

  Vector persistence;  ///< A missing lag is this share of the one before.
  /// 1 where a value after a gap is mostly what its missing lag would have predicted. It is then not used.
  Vector needs_lag;
};

/// Prepared recordings as regressions of each row on those before it.
class Sample {
 public:
  /// Some rows, each followed by its lags. Only the row itself may have gaps.
  struct Batch {
    Matrix design;
    Indices partial;  ///< The positions of rows with gaps,
    Indices opening;  ///< and of those that lack lags, since they open a recording. No row is in both.
  };

  Sample(Matrix values, const Indices& bounds, const GapRule& gaps, bool lagged);

  Index rows() const { return values_.rows(); }
  Index variables() const { return values_.cols(); }
  const Matrix& values() const { return values_; }

  Batch batch(const Index* rows, Index size, Index order) const;

  /// The positions in ascending `rows` that do not continue the one before, and then their number.
  Indices chain_bounds(const Indices& rows) const;

  Index recording_of(Index row) const {
    return std::upper_bound(bounds_.begin(), bounds_.end(), row) - bounds_.begin() - 1;
  }

 private:
  Indices bounds_;
  Matrix values_;
  Matrix filled_;                      ///< Empty if there are no gaps, or no lags.
  std::vector<std::uint8_t> earlier_;  ///< Rows before each in its recording, up to the most that fit.
  std::vector<char> partial_;
};

}  // namespace graphshift
