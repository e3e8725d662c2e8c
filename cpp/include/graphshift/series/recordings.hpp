#pragma once

#include "graphshift/series/models.hpp"

namespace graphshift {

/// A copy of one or several series with the same columns, one after the other. NaN marks a missing value.
class Recordings {
 public:
  /// `lengths` add up to the rows. Without them there is one recording.
  Recordings(Matrix rows, const Indices& lengths);
  Recordings(const std::vector<Matrix>& recordings);
  template <class Derived>
  Recordings(const Eigen::MatrixBase<Derived>& rows) : Recordings(Matrix(rows), {}) {}

  Index size() const { return static_cast<Index>(bounds_.size()) - 1; }
  const Matrix& rows() const { return rows_; }
  /// The first row of each recording, and then the number of rows.
  const Indices& bounds() const { return bounds_; }
  Interval span(Index recording) const { return {bounds_[recording], bounds_[recording + 1]}; }

 private:
  void set_bounds(const Indices& lengths);

  Matrix rows_;
  Indices bounds_;
};

}  // namespace graphshift
