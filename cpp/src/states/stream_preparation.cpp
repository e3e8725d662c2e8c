#include "states/stream_preparation.hpp"

#include <utility>

#include "core/require.hpp"
#include "linalg/dense.hpp"
#include "series/cleaning.hpp"

namespace graphshift {

StreamPreparation::StreamPreparation(const Preparation& fitted) : fitted_(fitted) {
  const Index p = count(fitted.kept_);
  require(fitted.keeps_means_ || !fitted.removes_memory_ || !fitted.memories_.empty(),
          "these states were saved without what a stream needs to be cleaned; fit them again");
  for (Index j = 0; j < p; ++j) {
    const Index lags = fitted.memories_.empty() ? 0 : fitted.memories_[j].size();
    columns_.push_back(
        {kMissing, {kInfinity}, {kInfinity}, {2.0 * kLevelReach}, {2.0 * kScaleReach}, Vector::Zero(lags)});
  }
  if (!fitted.graphs_.empty()) products_.setZero(p, p);
}

double StreamPreparation::in_own_units(Column& column, double value) const {
  const double before = value - column.center.mean, after = value - column.center.add(value);
  return after / std::sqrt(column.square.add(before * after));
}

double StreamPreparation::cleaned(Column& column, Index j, double value) const {
  const Index order = column.lags.size();
  const double expected = order > 0 ? linalg::dot(fitted_.memories_[j].data(), column.lags.data(), order) : 0;
  const double deviation = std::isnan(value) ? kMissing : value - column.level.add(value),
               error = deviation - expected;
  if (order > 0) {
    std::copy_backward(column.lags.begin(), column.lags.end() - 1, column.lags.end());
    column.lags[0] = std::isnan(value) ? expected : deviation;
  }
  if (fitted_.keeps_scales_ || std::isnan(error)) return error;
  return std::clamp(kUsualShockSize * error / column.size.add(std::abs(error)), -kLargestShock,
                    kLargestShock);
}

Matrix StreamPreparation::next(const double* row) {
  Matrix values(1, count(columns_));
  for (Index j = 0; j < values.cols(); ++j) {
    Column& column = columns_[j];
    const double given = row[fitted_.kept_[j]];
    double value = std::clamp((given - fitted_.scaling_.center[j]) / fitted_.scaling_.scale[j],
                              -kFarthestValue, kFarthestValue);
    if (!std::isnan(given) && std::exchange(column.last, given) == given && fitted_.held_[j])
      value = kMissing;
    value = fitted_.skews_[j](value + (fitted_.tied_[j] ? kTieJitter * random_.uniform() : 0));
    // Shocks have no units, so they need not wait for those to settle.
    if (fitted_.own_units && (fitted_.keeps_means_ || fitted_.keeps_scales_) && !std::isnan(value))
      value = in_own_units(column, value);
    values(0, j) = fitted_.keeps_means_ ? value : cleaned(column, j, value);
  }
  if (fitted_.graphs_.empty()) return values;
  linalg::add_gram_lower(Matrix(values.array().isNaN().select(0, values)), 1, products_);
  // A new whitener whenever the rows have grown by a tenth costs a constant time a row.
  constexpr double kGrowth = 1.1;
  if (++rows_ >= kGrowth * whitened_rows_) {
    linalg::mirror_lower(products_);
    whitener_ = fitted_.graphs_.whitener(products_, whitened_rows_ = rows_);
  }
  whitener_.apply(values);
  return values;
}

}  // namespace graphshift
