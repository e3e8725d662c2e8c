#include "stats/quantiles.hpp"

#include <iterator>

#include "core/archive.hpp"
#include "core/indices.hpp"

namespace graphshift {
namespace {

/// Enough to place a quantile within 2% of the rows. It also bounds a normal score, at about 3.2.
constexpr Index kMostRanked = 1024;

/// Up to kMostRanked observed values. Steps of the golden ratio fall in with no cycle of the series.
std::vector<double> even_sample(const Eigen::Ref<const Vector>& values) {
  constexpr double kGoldenRatio = 0.6180339887498949;
  std::vector<double> observed;
  const bool whole = values.size() > kMostRanked && !values.hasNaN();
  if (!whole) {
    observed.reserve(values.size());
    std::copy_if(values.begin(), values.end(), std::back_inserter(observed), [](double x) { return x == x; });
    if (count(observed) <= kMostRanked) return observed;
  }
  const double* seen = whole ? values.data() : observed.data();
  std::vector<double> sample(kMostRanked);
  const double stride = static_cast<double>(whole ? values.size() : count(observed)) / kMostRanked;
  for (Index i = 0; i < kMostRanked; ++i) {
    const double within = i * kGoldenRatio - std::floor(i * kGoldenRatio);
    sample[i] = seen[static_cast<Index>((i + within) * stride)];
  }
  return sample;
}

/// Polya's approximation, which is within 6% over the range used.
double normal_quantile(double share) {
  constexpr double kHalfPi = 1.5707963267948966;
  return std::copysign(std::sqrt(std::max(-kHalfPi * std::log(4 * share * (1 - share)), 0.0)), share - 0.5);
}

}  // namespace

double quantile(std::vector<double>& values, double share) {
  if (values.empty()) return kMissing;
  const double position = share * (count(values) - 1), beyond = position - std::floor(position);
  const auto below = values.begin() + static_cast<Index>(position);
  std::nth_element(values.begin(), below, values.end());
  const double above = beyond > 0 ? *std::min_element(below + 1, values.end()) : *below;
  return above == *below ? above : (1 - beyond) * *below + beyond * above;
}

double typical_value(const Eigen::Ref<const Vector>& values, double share) {
  std::vector<double> sample = even_sample(values);
  return quantile(sample, share);
}

ScoreMap::ScoreMap(const Vector& values) : ScoreMap(values, normal_quantile) {}

ScoreMap::ScoreMap(const Vector& values, double (*of_rank)(double)) {
  std::vector<double> sample = even_sample(values);
  std::sort(sample.begin(), sample.end());
  for (Index first = 0, last = 0; first < count(sample); first = last) {
    while (last < count(sample) && sample[last] == sample[first]) ++last;
    knots_.push_back(sample[first]);
    scores_.push_back(of_rank((first + last) / (2.0 * count(sample))));
  }
  slopes_.resize(knots_.size());
  for (Index i = 0; i + 1 < count(knots_); ++i)
    slopes_[i] = (scores_[i + 1] - scores_[i]) / std::max(knots_[i + 1] - knots_[i], 1e-300);
}

// Several bisections run side by side, as each step waits on the one before.
template <Index Lanes>
void ScoreMap::score(const double* values, double* scores) const {
  double value[Lanes];
  Index below[Lanes] = {};
  for (Index i = 0; i < Lanes; ++i) value[i] = std::clamp(values[i], knots_.front(), knots_.back());
  for (Index span = count(knots_); span > 1; span -= span / 2) {
    for (Index i = 0; i < Lanes; ++i) below[i] += (knots_[below[i] + span / 2] <= value[i]) * (span / 2);
  }
  for (Index i = 0; i < Lanes; ++i)
    scores[i] = scores_[below[i]] + slopes_[below[i]] * (value[i] - knots_[below[i]]);
}

double ScoreMap::operator()(double value) const {
  if (!empty()) score<1>(&value, &value);
  return value;
}

Vector ScoreMap::operator()(const Vector& values) const {
  constexpr Index kLanes = 8;
  if (empty()) return values;
  Vector result(values.size());
  Index t = 0;
  for (; t + kLanes <= values.size(); t += kLanes) score<kLanes>(&values[t], &result[t]);
  for (; t < values.size(); ++t) score<1>(&values[t], &result[t]);
  return result;
}

void ScoreMap::fields(Archive& archive) {
  archive(knots_, scores_, slopes_);
  archive.expect(scores_.size() == knots_.size() && slopes_.size() == knots_.size());
}

std::map<double, Index> tally(const Vector& values) {
  std::map<double, Index> counts;
  for (const double value : values) {
    if (!std::isnan(value)) ++counts[value];
  }
  return counts;
}

}  // namespace graphshift
