#include "series/stream_adjustment.hpp"

#include "core/archive.hpp"
#include "core/indices.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

/// After a change, a level or a slope may be off by this many standard deviations of the noise.
constexpr double kLargestCorrection = 30;

}  // namespace

StreamAdjustment::StreamAdjustment(const Adjustment& fitted)
    : model_(fitted.model()),
      terms_memory_(fitted.ending().terms),
      memories_(fitted.ending().responses),
      corrections_(memories_.size()),
      rows_(fitted.length()) {
  for (Response& response : model_.responses) response.keep_last_pieces();
  prepare();
}

StreamAdjustment::StreamAdjustment(ConditionModel model)
    : model_(std::move(model)),
      terms_memory_(model_.regressors.memory_before(0)),
      memories_(model_.responses.size()),
      corrections_(memories_.size()) {
  for (Index j = 0; j < count(memories_); ++j) memories_[j].dither = j;
  prepare();
}

void StreamAdjustment::prepare() {
  slopes_.clear();
  for (const Regressors::Direction& way : model_.regressors.directions()) {
    if (way.term >= 0) slopes_.push_back(way.term);
  }
  terms_.resize(model_.regressors.size()), adjusted_.resize(count(memories_));
  inputs_.resize(1 + count(slopes_)), gain_.resize(inputs_.size());
}

void StreamAdjustment::relearn() {
  const Index size = inputs_.size();
  for (Correction& correction : corrections_) {
    if (correction.coefficients.size() == 0)
      correction.coefficients.setZero(size), correction.expected.setZero(size);
    correction.covariance = kLargestCorrection * kLargestCorrection * Matrix::Identity(size, size);
  }
}

double StreamAdjustment::corrected(Correction& correction, double noise, double weight, ErrorFilter filter) {
  const Index size = inputs_.size();
  for (Index k = 0; k < size; ++k) {
    const double now = k > 0 ? terms_[slopes_[k - 1]] : 1;
    inputs_[k] = weight * (now - correction.expected[k]);
    correction.expected[k] = filter.next(correction.expected[k], now);
  }
  for (Index k = 0; k < size; ++k) gain_[k] = linalg::dot(&correction.covariance(k, 0), inputs_.data(), size);
  const double variance = 1 + linalg::dot(gain_.data(), inputs_.data(), size);
  const double unforeseen = noise - linalg::dot(correction.coefficients.data(), inputs_.data(), size);
  linalg::axpy(unforeseen / variance, gain_.data(), correction.coefficients.data(), size);
  for (Index k = 0; k < size; ++k)
    linalg::axpy(-gain_[k] / variance, gain_.data(), &correction.covariance(k, 0), size);
  return unforeseen / std::sqrt(variance);
}

const double* StreamAdjustment::next(const double* row) {
  ++rows_;
  known_ = model_.regressors.next(row, terms_memory_, terms_.data());
  for (Index j = 0; j < adjusted_.size(); ++j) {
    const Response& response = model_.responses[j];
    const double value = row[model_.regressors.variables()[j]];
    if (response.level.empty()) {
      adjusted_[j] = response.explained || !known_ ? kMissing : value;
      continue;
    }
    ResponseMemory& memory = memories_[j];
    const double error = response.error(value, terms_.data(), response.level[0], memory);
    const double weight = Response::weight(terms_.data(), response.scale[0]);
    double noise = (error - memory.expected) * weight;
    if (corrections_[j].coefficients.size() > 0 && !std::isnan(error))
      noise = corrected(corrections_[j], noise, weight, response.of_errors);
    adjusted_[j] = response.finish(value, error, noise, response.level[0], memory);
  }
  return adjusted_.data();
}

void StreamAdjustment::Correction::fields(Archive& archive) { archive(coefficients, expected, covariance); }

void StreamAdjustment::fields(Archive& archive) {
  archive(model_, terms_memory_, memories_, corrections_, rows_, known_);
  archive.expect(memories_.size() == model_.responses.size() && corrections_.size() == memories_.size() &&
                 terms_memory_.lagged.size() == model_.regressors.size());
  prepare();
  for (const Correction& own : corrections_) {
    const Index size = own.coefficients.size();
    archive.expect((size == 0 || size == inputs_.size()) && own.expected.size() == size &&
                   own.covariance.rows() == size && own.covariance.cols() == size);
  }
}

}  // namespace graphshift
