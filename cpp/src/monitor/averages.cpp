#include "monitor/averages.hpp"

#include "core/archive.hpp"

namespace graphshift {
namespace {

/// A square counts towards the noise up to this multiple of it, so that a change does not hide itself. For
/// one feature that loses a fortieth of its mean.
constexpr float kMostOwnSquare = 6, kMostMeanSquare = 2;
/// Noise is learnt over no fewer than so many spans.
constexpr float kLeastSpans = 4;

/// Noise below that of independent rows is chance.
Group allowed(const Group& noise, float caution) { return 1 + (1 + caution) * (noise - 1).max(0); }

}  // namespace

Averages::Averages(Index features, std::vector<float> spans, bool own_noise)
    : features_(features),
      spans_(std::move(spans)),
      // A few features in a row pass it by chance.
      floor_(std::max(std::log(static_cast<float>(features)), 1.0f)),
      means_(FloatRows::Zero(this->spans(), padded(features))),
      noise_(FloatRows::Ones(this->spans(), own_noise ? padded(features) : 1)) {}

Averages::Statistics Averages::add(const float* features, float rate, float caution) {
  Statistics statistics{};
  ++rows_;
  for (Index s = 0; s < spans(); ++s) {
    const float step = 1 / spans_[s], precision = 2 * spans_[s] - 1;
    // The averages start at zero, and take a span to reach their noise.
    const float learning = rows_ > spans_[s] ? std::min(rate, step / kLeastSpans) : 0;
    float *mean = &means_(s, 0), *noise = &noise_(s, 0);
    Group sum = Group::Zero(), excess = sum;
    const auto advance = [&](Index j) -> Group {
      const Group next = group_at(mean + j) + step * (group_at(features + j) - group_at(mean + j));
      group_at(mean + j) = next;
      return next.square();
    };
    if (noise_.cols() > 1) {
      for (Index j = 0; j < means_.cols(); j += kGroup) {
        const Group own = group_at(noise + j), squares = precision * advance(j),
                    scores = squares / allowed(own, caution);
        group_at(noise + j) =
            own + learning * (squares.min(kMostOwnSquare * own.max(1)).max(kNearZero) - own);
        sum += scores, excess += (scores - floor_).max(0);
      }
      statistics[2 * s] = sum.sum(), statistics[2 * s + 1] = excess.sum();
      continue;
    }
    const float unit = precision / allowed(Group::Constant(*noise), caution)[0], least = floor_ / unit;
    for (Index j = 0; j < means_.cols(); j += kGroup) {
      const Group squares = advance(j);
      sum += squares, excess += (squares - least).max(0);
    }
    const float total = sum.sum(),
                most = std::max(kMostMeanSquare, kMostOwnSquare / features_) * std::max(*noise, 1.0f);
    *noise += learning * (std::min(precision * total / features_, most) - *noise);
    statistics[2 * s] = unit * total, statistics[2 * s + 1] = unit * excess.sum();
  }
  return statistics;
}

void Averages::clear() {
  means_.setZero();
  rows_ = 0;
}

void Averages::fields(Archive& archive) {
  archive(features_, rows_, spans_, floor_, means_, noise_);
  archive.expect(spans() <= kMostSpans && means_.rows() == spans() && noise_.rows() == spans() &&
                 features_ > 0 && means_.cols() == padded(features_) &&
                 (noise_.cols() == 1 || noise_.cols() == means_.cols()));
}

}  // namespace graphshift
