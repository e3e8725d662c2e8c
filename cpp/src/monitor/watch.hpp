// The test for one kind of change.
#pragma once

#include "core/random.hpp"
#include "core/runtime.hpp"
#include "graphshift/series/kinds.hpp"
#include "monitor/averages.hpp"

namespace graphshift {

/// The values that a kind's features are made of, in the latest row and the two before. They are levels,
/// sizes, shocks or whitened shocks; each row is padded, and NaN is missing.
struct Sources {
  const float *now, *before, *earlier;
};

class Watch {
 public:
  Watch() = default;
  Watch(Kind kind, Index variables);

  Kind kind() const { return static_cast<Kind>(kind_); }
  Index variables() const { return variables_; }

  /// Learns the features' means and noise from rows of their sources, and sets the thresholds so that rows
  /// like those pass them once in `run_length`.
  void calibrate(const FloatRows& sources, double run_length, Runtime& runtime);

  enum class Evidence { usual, suspicious, alarming };

  /// Takes in a row, and learns at that rate.
  Evidence next(Sources sources, float rate);
  /// Forgets the evidence.
  void clear();

  /// After an alarm: how far a row leans the way of the evidence.
  double leaning(Sources sources);
  /// After an alarm: the time constant at which it showed.
  float span() const { return averages_.span(leading_ / 2); }

  void fields(Archive& archive);

 private:
  /// Fills `features_` with products or values as they are.
  void gather(Sources sources);
  /// Centres and scales those, and makes a gap zero.
  void standardize(float rate);
  void learn_moments(const FloatRows& sources);
  /// Sets `features_` to those of a row, with those signs.
  void draw(const FloatRows& sources, Index t, const std::vector<float>& signs, Random& random);
  /// The largest statistics in each of many stretches of rows that are drawn from the sources.
  Matrix simulate(const FloatRows& sources, Runtime& runtime) const;

  int kind_ = 0;
  Index variables_ = 0;
  FloatRows center_,
      gain_;  ///< Of each feature. For the graph they are of each variable, and the centre is 0.
  Averages averages_;
  std::vector<float> thresholds_, suspicions_;
  Index passed_ = 0, leading_ = 0;  ///< For how many rows a threshold has been passed, and which by most.
  FloatRows features_, scaled_;     ///< Work space.
};

}  // namespace graphshift
