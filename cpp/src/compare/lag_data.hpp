// A series in segments, as regressions on its own past read it.
#pragma once

#include <optional>

#include "core/runtime.hpp"
#include "graphshift/series/models.hpp"

namespace graphshift {

struct LaggedVariable {
  Index source, lag;

  friend bool operator<(LaggedVariable a, LaggedVariable b) {
    return std::pair{a.lag, a.source} < std::pair{b.lag, b.source};
  }
};

class LagData {
 public:
  /// `make` gives each column. Each segment of it is centred, or blanked if it does not vary or is seldom
  /// seen.
  LagData(Index variables, Indices bounds, const std::function<Vector(Index)>& make, Runtime& runtime);

  /// Lets forecasts stand in for the gaps among predictors. Otherwise a row with such a gap is left out.
  void fill_gaps(std::optional<Index> order, Runtime& runtime);

  Index variables() const { return values_.rows(); }
  Index segments() const { return deviations_.rows(); }
  Interval rows(Index segment) const { return {bounds_[segment], bounds_[segment + 1]}; }
  /// The standard deviation; 0 where the variable is blanked.
  double deviation(Index segment, Index variable) const { return deviations_(segment, variable); }

  /// One row for each variable.
  const Matrix& values() const { return values_; }
  const Matrix& predictors() const { return filled_.size() > 0 ? filled_ : values_; }

  /// One row for each predictor and then one for the target, centred, over the rows of the segment that have
  /// them all. A blanked predictor is zero.
  Matrix design(Index segment, Index target, const std::vector<LaggedVariable>& lagged) const;

 private:
  Indices bounds_;
  Matrix values_, filled_, deviations_;
};

}  // namespace graphshift
