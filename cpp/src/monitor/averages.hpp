// Moving averages of some features, whose means are zero until the series changes.
#pragma once

#include <array>

#include "monitor/lanes.hpp"

namespace graphshift {

class Archive;

class Averages {
 public:
  static constexpr Index kMostSpans = 4;
  /// For each span: the sum of the squared scores, for many small differences, and the sum of their parts
  /// above a floor, for a few large ones.
  using Statistics = std::array<float, 2 * kMostSpans>;

  Averages() = default;
  /// `spans` are time constants in rows. With `own_noise`, each feature's noise is followed, and otherwise
  /// their mean noise.
  Averages(Index features, std::vector<float> spans, bool own_noise);

  Index features() const { return features_; }
  Index spans() const { return count(spans_); }
  float span(Index s) const { return spans_[s]; }
  const float* means(Index s) const { return &means_(s, 0); }

  /// Of padded features with a variance of 1. Dependence between rows raises the noise of the averages, which
  /// is learnt at that rate. What it adds counts for more by the share `caution`.
  Statistics add(const float* features, float rate, float caution = 0);

  void clear();

  void fields(Archive& archive);

 private:
  Index features_ = 0, rows_ = 0;
  std::vector<float> spans_;
  float floor_ = 0;
  FloatRows means_, noise_;  ///< A row for each span.
};

}  // namespace graphshift
