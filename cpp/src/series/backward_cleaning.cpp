#include "series/backward_cleaning.hpp"

#include <utility>

#include "core/archive.hpp"
#include "core/indices.hpp"
#include "series/cleaning.hpp"
#include "series/sequence.hpp"
#include "stats/averages.hpp"

namespace graphshift {
namespace {

/// Enough to undo a filter or a daily cycle. Each lag costs time at every row.
constexpr Index kLargestStreamOrder = 64;
/// In standard deviations of the reference. It keeps every square finite.
constexpr double kFarthestValue = 1e12;
/// The mean size of a standard normal value.
constexpr double kNormalSize = 0.8;
/// Below this share of its usual size, a scale is rounding.
constexpr double kLeastScaleShare = 1e-9;

/// The local mean is so quick that a step in level is gone before it can pass for a correlation.
constexpr double kMeanRate = 1.0 / 8;
/// As in the cleaning of a whole series, which has 30 rows on each side.
constexpr double kScaleRate = 1.0 / 30;
/// A shock beyond this is an outlier, and not used. One in 150,000 normal ones is.
constexpr double kFarthestShock = 4.5;
/// A scale is stale when the last few shocks, in their mean size, leave this range, as normal ones do once in
/// thousands of rows. It then adapts at the pace of those few.
constexpr double kRecentRate = 1.0 / 6, kLeastRecentSize = 0.28, kMostRecentSize = 1.75;
/// A tied column has long runs of small errors, and then a large one. So its scale takes in more rows, and
/// its limits are this many times as high.
constexpr double kTiedScaleRate = 1.0 / 200, kTiedTolerance = 3;
/// Levels and sizes are clipped here, so that no few rows decide.
constexpr double kLargestFeature = 3;

/// Twice the most repeats in a row that the reference has where it is not stuck.
Index tolerated_repeats(const Vector& moving) {
  Index longest = 0, run = 0;
  double last = kMissing;
  for (const double value : moving) {
    if (std::isnan(value)) continue;
    run = value == last ? run + 1 : 0;
    longest = std::max(longest, run), last = value;
  }
  return 2 * longest;
}

}  // namespace

std::vector<ColumnFilter> ColumnFilter::learn(const WorkingSeries& reference, const Cleaning& cleaning,
                                              const Indices& wandering) {
  const Index n = reference.values.rows(), p = reference.values.cols();
  std::vector<ColumnFilter> filters(p);
  std::vector<Autoregression> fits(p);
  std::vector<Vector> inputs(p);
  for (Index j = 0; j < p; ++j) {
    Runtime::poll_current();
    ColumnFilter& filter = filters[j];
    const Repeats& repeats = cleaning.repeats()[j];
    const Vector moving = cleaning.where_moving(j, reference.values.col(j));
    filter.held_ = repeats.held, filter.tied_ = repeats.tied;
    filter.most_repeats_ = tolerated_repeats(moving);
    filter.differenced_ = std::binary_search(wandering.begin(), wandering.end(), j);
    if (cleaning.is_skewed(j) && !filter.differenced_) filter.skew_ = ScoreMap(moving);
    filter.spacing_ =
        repeats.held ? std::numeric_limits<Index>::max() : Sequence(moving, {0, n}, {}, false).spacing;
    Vector measured(n);
    for (Index t = 0; t < n; ++t) measured[t] = filter.measurement(moving[t]);
    filter.mean_ = measured.array().isNaN().all() ? 0 : observed_mean(measured);
    inputs[j] = Sequence(measured, {0, n}, {}, repeats.held).values;
    fits[j] = Autoregression(inputs[j], kLargestStreamOrder);
  }
  const Indices orders = choose_orders(fits, n);
  for (Index j = 0; j < p; ++j) {
    ColumnFilter& filter = filters[j];
    filter.memory_ = Autoregression(inputs[j], orders[j]);
    filter.lags_.resize(2 * filter.memory_.largest_order());
    const double size = observed_mean(filter.memory_.errors(inputs[j], orders[j]).cwiseAbs());
    filter.usual_size_ = size > kLeastScaleShare ? size : 1;
    filter.center_ = reference.scaling.center[j], filter.scale_ = reference.scaling.scale[j];
    filter.interrupt();
  }
  return filters;
}

double ColumnFilter::measurement(double value) {
  if (value == value) {
    repeats_ = value == last_value_ ? repeats_ + 1 : 0;
    last_value_ = value;
  }
  if (value != value || stuck() || (held_ && repeats_ > 0)) {
    if (++waited_ >= spacing_) known_ = 0, last_level_ = kMissing;
    return kMissing;
  }
  waited_ = 0;
  const double standard = std::clamp((value - center_) / scale_, -kFarthestValue, kFarthestValue);
  if (differenced_) return standard - std::exchange(last_level_, standard);
  return skew_.empty() ? standard : skew_(standard);
}

double ColumnFilter::error(double value) {
  const double input = measurement(value) - mean_;
  const Index order = count(lags_) / 2;
  if (input != input || order == 0) return input;
  const double result = memory_.error(input, &lags_[newest_], known_);
  newest_ = (newest_ == 0 ? order : newest_) - 1;
  lags_[newest_] = lags_[newest_ + order] = input;
  known_ = std::min(known_ + 1, order);
  return result;
}

void ColumnFilter::discount(double error) {
  if (differenced_) last_level_ -= error;
  if (!lags_.empty()) lags_[newest_ + count(lags_) / 2] = lags_[newest_] -= error;
}

void ColumnFilter::interrupt() {
  last_value_ = last_level_ = kMissing;
  repeats_ = waited_ = known_ = 0;
}

void ColumnFilter::fields(Archive& archive) {
  archive(center_, scale_, skew_, held_, tied_, differenced_, most_repeats_, spacing_, mean_, usual_size_,
          memory_, last_value_, last_level_, repeats_, waited_, known_, newest_, lags_);
  const Index order = memory_.largest_order();
  archive.expect(count(lags_) == 2 * order && known_ >= 0 && known_ <= order && newest_ >= 0 &&
                 newest_ < std::max<Index>(order, 1));
}

ColumnTracker::ColumnTracker(ColumnFilter filter)
    : filter_(std::move(filter)), regime_scale_(filter_.usual_size()), local_scale_(regime_scale_) {}

CleanedCell ColumnTracker::next(double value, LearningRates rates) {
  const double error = filter_.error(value), deviation = error - local_mean_;
  const double innovation = deviation - correction_[0] * deviations_[0] - correction_[1] * deviations_[1];
  const double earlier[2] = {shocks_[0], shocks_[1]};
  deviations_[1] = std::exchange(deviations_[0], 0);
  shocks_[1] = std::exchange(shocks_[0], 0);
  const double expected_offset = correction_[0] * offsets_[0] + correction_[1] * offsets_[1];
  offsets_[1] = std::exchange(offsets_[0], 0);
  if (error != error) return {NAN, filter_.stuck() && value == value ? 0.0f : NAN, NAN};

  const double local_unit = kNormalSize / local_scale_, regime_unit = kNormalSize / regime_scale_;
  const double tolerance = filter_.tied() ? kTiedTolerance : 1, farthest = tolerance * kFarthestShock;
  const double shock = innovation * local_unit;
  const bool far = std::abs(shock) > farthest;
  const double size = far ? farthest / local_unit : std::abs(innovation);
  const double scale_rate = filter_.tied() ? kTiedScaleRate : kScaleRate;
  recent_size_ += kRecentRate * (size * local_unit - recent_size_);
  outlying_ = far ? outlying_ + 1 : 0;
  if (outlying_ == 1) {  // It may be a lone spike, or the start of a step.
    filter_.discount(deviation);
    local_scale_ += scale_rate * (size - local_scale_);
    return {NAN, NAN, NAN};
  }
  const bool stale =
      recent_size_ > tolerance * kMostRecentSize || (recent_size_ < kLeastRecentSize && !filter_.tied());
  const double level = (error - regime_mean_ - expected_offset) * std::min(local_unit, regime_unit);
  const double least_scale = kLeastScaleShare * filter_.usual_size();
  local_scale_ =
      std::max(local_scale_ + (stale ? kRecentRate : scale_rate) * (size - local_scale_), least_scale);
  regime_scale_ = std::max(regime_scale_ + rates.moments * (size - regime_scale_), least_scale);
  local_mean_ += far ? deviation : kMeanRate * deviation;
  CleanedCell cell{
      static_cast<float>(std::clamp(level, -kLargestFeature, kLargestFeature)),
      std::sqrt(static_cast<float>(std::min(std::abs(innovation) * regime_unit, kLargestFeature))), NAN,
      outlying_ == 2};
  if (far) return cell;
  regime_mean_ += rates.moments * (offsets_[0] = error - regime_mean_);
  deviations_[0] = deviation;
  if (stale) return cell;
  cell.shock = static_cast<float>(shocks_[0] = std::clamp(shock, -kFarthestShock, kFarthestShock));
  // Within the coefficients that a stationary series can have.
  correction_[0] = std::clamp(correction_[0] + rates.memory * shocks_[0] * earlier[0], -2.0, 2.0);
  correction_[1] = std::clamp(correction_[1] + rates.memory * shocks_[0] * earlier[1], -1.0, 1.0);
  return cell;
}

void ColumnTracker::interrupt() {
  ColumnTracker fresh(filter_);
  fresh.filter_.interrupt();
  fresh.regime_mean_ = fresh.local_mean_ = regime_mean_;
  fresh.regime_scale_ = fresh.local_scale_ = regime_scale_;
  std::copy_n(correction_, 2, fresh.correction_);
  *this = std::move(fresh);
}

void ColumnTracker::fields(Archive& archive) {
  archive(filter_, regime_mean_, regime_scale_, local_mean_, local_scale_, recent_size_, outlying_);
  for (int lag = 0; lag < 2; ++lag) archive(correction_[lag], deviations_[lag], offsets_[lag], shocks_[lag]);
}

}  // namespace graphshift
