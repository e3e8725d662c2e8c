#include "detect/level_shifts.hpp"

#include <map>

#include "core/require.hpp"
#include "series/own_lags.hpp"

namespace graphshift {
namespace {

/// Binary segmentation of one column's mean by least squares, the best split first.
class StepFit {
 public:
  StepFit(const Vector& series, Index min_size)
      : series_(series),
        min_size_(min_size),
        sums_(Vector::Zero(series.size() + 1)),
        seen_(sums_),
        bounds_{0, series.size()} {
    for (Index t = 0; t < series.size(); ++t) {
      sums_[t + 1] = sums_[t] + (std::isnan(series[t]) ? 0 : series[t]);
      seen_[t + 1] = seen_[t] + !std::isnan(series[t]);
    }
    offer(0, series.size());
  }

  Index steps() const { return count(bounds_) - 2; }

  bool add_step() {
    if (offers_.empty()) return false;
    const Index row = offers_.extract(offers_.begin()).mapped();
    const auto place = bounds_.insert(std::lower_bound(bounds_.begin(), bounds_.end(), row), row);
    offer(place[-1], row);
    offer(row, place[1]);
    return true;
  }

  Vector remainder() const {
    Vector result = series_;
    for (std::size_t k = 0; k + 1 < bounds_.size(); ++k) {
      result.segment(bounds_[k], bounds_[k + 1] - bounds_[k]).array() -= mean(bounds_[k], bounds_[k + 1]);
    }
    return result;
  }

 private:
  double mean(Index first, Index last) const {
    return (sums_[last] - sums_[first]) / std::max(seen_[last] - seen_[first], 1.0);
  }

  void offer(Index first, Index last) {
    const double level = mean(first, last), rows = seen_[last] - seen_[first];
    std::pair<double, Index> best{0, 0};
    for (Index t = first + min_size_; t + min_size_ <= last; ++t) {
      const double before = seen_[t] - seen_[first], balance = before * (seen_[last] - seen_[t]);
      const double excess = (sums_[t] - sums_[first] - before * level) * rows;
      if (balance > 0 && excess * excess > -best.first * balance) best = {-excess * excess / balance, t};
    }
    if (best.first < 0) offers_.emplace(best.first / rows, best.second);
  }

  const Vector& series_;
  Index min_size_;
  Vector sums_, seen_;
  Indices bounds_;
  std::multimap<double, Index> offers_;
};

Vector without_steps(const Vector& series, Index min_size) {
  constexpr Index kLags = 2, kMostSteps = 1000, kStepsTriedSingly = 4;
  // Well above what a step gains in a random walk.
  const double penalty = 2 * std::log(static_cast<double>(series.size())) + 12;
  StepFit fit(series, min_size);
  Vector best = series;
  double least = LagFits(series, kLags).deviance;
  for (Index next = 1; fit.steps() < kMostSteps && fit.add_step();) {
    if (fit.steps() < next) continue;
    next = next < kStepsTriedSingly ? next + 1 : series.size() > 20000 ? 4 * next : next + next / 3;
    Vector remainder = fit.remainder();
    const double cost = LagFits(remainder, kLags).deviance + penalty * fit.steps();
    if (!(cost < least)) continue;
    least = cost;
    best = std::move(remainder);
  }
  return best;
}

}  // namespace

Matrix without_level_shifts(const Matrix& values, Index min_size, Runtime& runtime) {
  Matrix result(values.rows(), values.cols());
  runtime.parallel_for(values.cols(), 300.0 * values.size(),
                       [&](Index j) { result.col(j) = without_steps(values.col(j), min_size); });
  return result;
}

}  // namespace graphshift
