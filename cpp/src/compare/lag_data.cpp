#include "compare/lag_data.hpp"

#include "compare/graph_sample.hpp"
#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "series/own_lags.hpp"
#include "stats/averages.hpp"

namespace graphshift {

LagData::LagData(Index variables, Indices bounds, const std::function<Vector(Index)>& make, Runtime& runtime)
    : bounds_(std::move(bounds)),
      values_(variables, bounds_.back()),
      deviations_(count(bounds_) - 1, variables) {
  // Rounding leaves about this of a constant stretch, in a column whose variance is 1.
  constexpr double kLeastDeviation = 1e-13;
  runtime.parallel_for(variables, 20.0 * values_.size(), [&](Index j) {
    runtime.poll();
    const Vector column = make(j);
    for (Index k = 0; k < segments(); ++k) {
      Vector part = column.segment(bounds_[k], rows(k).size());
      // The second pass takes out the rounding of the first, which a constant stretch would keep.
      for (int pass = 0; pass < 2; ++pass) part.array() -= observed_mean(part);
      const double deviation = std::sqrt(observed_mean(part.cwiseAbs2()));
      const bool usable = deviation > kLeastDeviation &&
                          (part.array() == part.array()).count() >= std::min(kFewestValues, part.size());
      deviations_(k, j) = usable ? deviation : 0;
      if (!usable) part.setConstant(kMissing);
      values_.row(j).segment(bounds_[k], part.size()) = part;
    }
  });
}

void LagData::fill_gaps(std::optional<Index> order, Runtime& runtime) {
  if (!values_.hasNaN()) return;
  filled_ = values_;
  runtime.parallel_for(segments(), kInfinity, [&](Index k) {
    auto part = filled_.middleCols(bounds_[k], rows(k).size());
    if (!part.hasNaN()) return;
    for (Index j = 0; j < variables(); ++j) {
      if (deviations_(k, j) == 0) part.row(j).setZero();
    }
    const Matrix by_time = part.transpose();
    part = OwnLags(by_time, order, runtime).filled(by_time).transpose();
  });
}

Matrix LagData::design(Index segment, Index target, const std::vector<LaggedVariable>& lagged) const {
  const Index size = count(lagged);
  Index reach = 0;
  for (const LaggedVariable variable : lagged) reach = std::max(reach, variable.lag);
  const Index first = bounds_[segment] + reach, n = bounds_[segment + 1] - first;
  if (n <= 0 || deviations_(segment, target) == 0) return Matrix(size + 1, 0);
  Matrix result = Matrix::Zero(size + 1, n);
  for (Index c = 0; c < size; ++c) {
    if (deviations_(segment, lagged[c].source) > 0)
      result.row(c) = predictors().row(lagged[c].source).segment(first - lagged[c].lag, n);
  }
  result.row(size) = values_.row(target).segment(first, n);
  if (const Vector sums = linalg::column_totals(result); sums.hasNaN()) {
    Indices whole;
    for (Index t = 0; t < n; ++t) {
      if (!std::isnan(sums[t])) whole.push_back(t);
    }
    result = linalg::take_columns(result, whole);
  }
  // With less of its variance on these rows, a predictor is mostly the forecasts that fade into a long gap.
  constexpr double kLeastVarianceShare = 0.01;
  for (Index c = 0; c <= size && result.cols() > 0; ++c) {
    result.row(c).array() -= linalg::total(result.row(c)) / result.cols();
    const double variance = linalg::total(result.row(c).cwiseAbs2()) / result.cols();
    if (c < size && variance < kLeastVarianceShare * std::pow(deviations_(segment, lagged[c].source), 2))
      result.row(c).setZero();
  }
  return result;
}

}  // namespace graphshift
