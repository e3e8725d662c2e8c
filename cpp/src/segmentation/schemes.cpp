#include "segmentation/schemes.hpp"

#include "core/require.hpp"

namespace graphshift {

SchemeContext::SchemeContext(const SegmentLoss& segment_loss, const SegmentationOptions& settings,
                             Index length, Runtime& call)
    : loss(segment_loss),
      options(settings),
      rows(length),
      min_size(minimum_rows(settings.min_size, length)),
      runtime(call) {
  const Index wanted = options.change_count.value_or(0);
  require(wanted >= 0 && wanted < rows / min_size, wanted, " change points do not fit into ", rows,
          " rows with segments of at least ", min_size);
}

SegmentLoss::Validation SchemeContext::validated(Interval interval, double start) {
  const std::pair key{interval.start, interval.stop};
  if (validations_.count(key) == 0) validations_[key] = loss.validate(interval, start, !options.lambda0);
  return validations_[key];
}

SegmentNode SchemeContext::node(Interval interval, double start) {
  SegmentNode result;
  result.rows = result.searched = interval;
  result.lambda0 = options.lambda0.value_or(start);
  if (!options.lambda0 || cross_validates()) {
    const SegmentLoss::Validation validation = validated(interval, result.lambda0);
    result.lambda0 = validation.lambda0;
    result.held_out_loss = validation.loss;
  }
  return result;
}

double SchemeContext::improvement(Interval interval, Index split, double start) {
  const SegmentLoss::Validation whole = validated(interval, start);
  return whole.loss - validated({interval.start, split}, whole.lambda0).loss -
         validated({split, interval.stop}, whole.lambda0).loss;
}

}  // namespace graphshift
