#include "series/error_filter.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "stats/sampling.hpp"

namespace graphshift {
namespace {

/// From memories of a few rows to a random walk. The gain is then fitted closely.
constexpr double kPersistences[] = {0, 0.5, 0.8, 0.9, 0.96, 0.985, 0.997, 1};
constexpr int kGainSteps = 8;
/// Short of where the filter would never forget its start.
constexpr double kLargestKept = 0.9995;

struct FilterTrial {
  ErrorFilter filter;
  double squares = 0, step = 0;  ///< The second is that of Gauss and Newton in the gain.
};

FilterTrial try_filter(ErrorFilter filter, const Vector& errors, const Indices& rows, const Vector& weights) {
  constexpr Index kStartRows = 16;
  const Interval span = middle_rows(errors.size());
  // The start of a slow error is known from its first rows, and of a quick one soon forgotten.
  const Index first = std::min(kStartRows, span.size());
  double expected = filter.persistence * linalg::total(errors.segment(span.start, first)) / first, slope = 0;
  double squares = 0, products = 0, slopes = 0;
  for (Index i = span.start; i < span.stop; ++i) {
    if (const Index gap = i > span.start ? rows[i] - rows[i - 1] : 1; gap > 1) {
      const double decay = std::pow(filter.persistence, gap - 1);
      expected *= decay, slope *= decay;
    }
    const double noise = errors[i] - expected, weight = weights[i] * weights[i];
    squares += weight * noise * noise, products += weight * noise * slope, slopes += weight * slope * slope;
    slope = (filter.persistence - filter.gain) * slope + noise;
    expected = filter.next(expected, errors[i]);
  }
  return {filter, squares, slopes > 0 ? products / slopes : 0};
}

}  // namespace

ErrorFilter ErrorFilter::fit(const Vector& errors, const Indices& rows, const Vector& weights) {
  FilterTrial best = try_filter({}, errors, rows, weights);
  for (const double persistence : kPersistences) {
    // From above, since a gain too small for a drift hardly feels it.
    FilterTrial trial = try_filter({persistence, persistence / 4}, errors, rows, weights);
    for (int step = 0; step < kGainSteps; ++step) {
      const double gain = trial.filter.gain, least = persistence > 0 ? gain / 3 : -kLargestKept;
      const double next = std::clamp(std::max(gain + trial.step, least), persistence - kLargestKept,
                                     persistence + kLargestKept);
      trial = try_filter({persistence, next}, errors, rows, weights);
      if (trial.squares < best.squares) best = trial;
    }
  }
  return best.filter;
}

Whitening::Whitening(const Indices& rows, const Vector& inverse_scales, ErrorFilter filter)
    : weights(inverse_scales), kept(Vector::Zero(count(rows))), taken(kept) {
  const auto [persistence, gain] = filter;
  for (Index i = 1; i < count(rows); ++i) {
    const Index missed = rows[i] - rows[i - 1] - 1;
    const double decay = missed > 0 ? std::pow(persistence, missed) : 1;
    kept[i] = decay * (persistence - gain), taken[i] = decay * gain;
    if (missed > 0)
      weights[i] /= std::sqrt(
          1 +
          gain * gain * (persistence < 1 ? (1 - decay * decay) / (1 - persistence * persistence) : missed));
  }
}

Vector Whitening::expected(const Vector& values) const {
  Vector result = Vector::Zero(values.size());
  for (Index i = 1; i < values.size(); ++i) result[i] = kept[i] * result[i - 1] + taken[i] * values[i - 1];
  return result;
}

void Whitening::apply(Matrix& values) const {
  Vector state = Vector::Zero(values.cols());
  for (Index i = 0; i < values.rows(); ++i) {
    const bool last = i + 1 == values.rows();
    const double keeps = last ? 0 : kept[i + 1], takes = last ? 0 : taken[i + 1], weight = weights[i];
    double* __restrict row = &values(i, 0), * __restrict own = state.data();
    for (Index j = 0; j < values.cols(); ++j) {
      const double value = row[j];
      row[j] = weight * (value - own[j]), own[j] = keeps * own[j] + takes * value;
    }
  }
}

}  // namespace graphshift
