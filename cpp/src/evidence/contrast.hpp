// The comparison of a family's means on the two sides of a split.
#pragma once

#include "evidence/family.hpp"

namespace graphshift {

/// Holds work space, so each thread needs its own.
class Contrast {
 public:
  explicit Contrast(const Family& family);

  Index size() const { return differences_.size(); }

  /// Each feature's difference over its standard error, taking the noise to be `variance`; 0 if one side
  /// lacks it.
  const Vector& scores(Window window, const Vector& variance);
  /// Whether both sides of the last window hold a feature, and how many they hold.
  bool holds(Index feature) const { return precisions_[family_.features.layout().uneven ? feature : 0] > 0; }
  double present() const { return present_; }

  /// Minus the logarithm of the chance of such a contrast here, if nothing changed. It is the larger of two
  /// tests: of the sum of the squared scores, for many small differences, and of the largest, for a few.
  double surprise(Window window);

  /// The log-likelihood ratio of a change at the split, with the noise of windows of `width`.
  double log_likelihood(Window window, double width);

  /// Whether the difference is a step at the split, and no slope: a narrower window keeps it, and a wider one
  /// adds little.
  bool is_step(Window window);

  /// The squared distance between the two sides' means, less what noise adds.
  double squared_distance(Window window);

 private:
  void compare(Window window, const Vector& left_variance, const Vector& right_variance);
  void compare(Window window, double left_width, double right_width);
  /// `compare` writes only the first if the features are even.
  const Vector& every_precision();
  /// Puts the features whose squared score is above that at the start of `listed_`, and returns their number.
  Index list_above(double least);
  /// The same, with their squares on the scale of a normal tail in `normalized_`.
  Index normalize_tails(double least);
  /// The second and the third, in that window.
  std::pair<double, double> redundancies(const NoiseAtWidth& noise, Window window) const;
  double local_variance(Index first, Index last) const;
  const NoiseAtWidth& noise_at(double width) const;
  void variance_at(double width, Vector& variance) const;

  const Family& family_;
  Features::Cursor first_, split_, last_;
  Features::Totals totals_[3] = {};
  Vector differences_, precisions_, squares_, normalized_, left_variance_, right_variance_;
  Indices listed_;
  double present_ = 0, left_width_ = 0, right_width_ = 0;
};

}  // namespace graphshift
