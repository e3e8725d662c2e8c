#pragma once

#include <memory>

#include "graphshift/segmentation/segmentation.hpp"

namespace graphshift {

/// What a search or a scheme needs of a loss. Values are deviances divided by the rows of the series.
class SegmentLoss {
 public:
  /// How much better a part of some interval is fitted by its own model than by the interval's. Each call
  /// starts from the last one's fit, so one such function serves one thread and one side of a split.
  using Improvement = std::function<double(Interval part)>;

  struct Validation {
    double lambda0;
    double loss;
  };

  virtual ~SegmentLoss() = default;

  /// Copies of the result are independent.
  virtual Improvement improvement_within(Interval whole, double lambda0) const = 0;

  /// The held-out loss, at `lambda0` or, with `tune`, at the best penalty downhill from it.
  virtual Validation validate(Interval rows, double lambda0, bool tune) const = 0;
};

}  // namespace graphshift
