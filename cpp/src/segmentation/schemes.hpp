#pragma once

#include <map>

#include "core/runtime.hpp"
#include "segmentation/segment_loss.hpp"

namespace graphshift {

/// What both kinds of scheme share: the loss, the settings, and held-out losses that are computed once.
class SchemeContext {
 public:
  SchemeContext(const SegmentLoss& loss, const SegmentationOptions& options, Index rows, Runtime& runtime);

  bool cross_validates() const { return !options.gamma && !options.change_count; }

  /// A childless node with its penalty, which is looked for from `start`.
  SegmentNode node(Interval interval, double start);

  /// The fall in held-out loss from splitting `interval`.
  double improvement(Interval interval, Index split, double start);

  static constexpr double kFirstPenalty = 0.1;

  const SegmentLoss& loss;
  const SegmentationOptions& options;
  const Index rows, min_size;
  Runtime& runtime;

 private:
  SegmentLoss::Validation validated(Interval interval, double start);

  std::map<std::pair<Index, Index>, SegmentLoss::Validation> validations_;
};

/// Binary, seeded or wild segmentation: always the split with the largest gain next.
std::vector<SegmentNode> split_greedily(SchemeContext& context);

/// The best partition. Its tree is a chain that takes the change points from left to right.
std::vector<SegmentNode> partition_exactly(SchemeContext& context);

}  // namespace graphshift
