// How closely the columns move together, stretch by stretch. Where a common factor is stronger than usual,
// the columns' features err together, and the sum of their squared scores has a longer tail.
#pragma once

#include <memory>

#include "graphshift/core/types.hpp"

namespace graphshift {

class Comovement {
 public:
  /// Null if the columns are too few for that to matter, or no stretch stands out. It reads only the signs of
  /// the moves from row to row, which no change of level or scale disturbs.
  static std::shared_ptr<const Comovement> of(const Matrix& values);

  /// The mean correlation around those rows if it is well above the usual, and otherwise 0.
  double raised(Index first, Index last) const;
  double columns() const { return columns_; }

 private:
  double correlation(Index from, Index to) const;

  double columns_ = 0, least_ = 0;
  Vector agreements_, pairs_;  ///< Running sums, by blocks of rows.
};

}  // namespace graphshift
