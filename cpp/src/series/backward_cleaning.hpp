// The steps of cleaning.hpp for rows that arrive one at a time. Each looks only backwards, and none
// allocates.
#pragma once

#include "series/working_series.hpp"
#include "stats/autoregression.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {

class Cleaning;

/// From a column's value to the error of its autoregression, by what a reference showed.
class ColumnFilter {
 public:
  /// One for each column of the reference. Those that are `wandering` are differenced first.
  static std::vector<ColumnFilter> learn(const WorkingSeries& reference, const Cleaning& cleaning,
                                         const Indices& wandering);

  /// Of the next value, in the units of the data. NaN if that has nothing to say.
  double error(double value);
  /// Takes the last error out of what later rows are predicted from, so that a lone spike has no echo.
  void discount(double error);
  /// The next value does not follow the last.
  void interrupt();

  /// Whether the last value has been repeated for too long.
  bool stuck() const { return repeats_ > most_repeats_; }
  bool tied() const { return tied_; }
  /// Of the errors in the reference.
  double usual_size() const { return usual_size_; }

  void fields(Archive& archive);

 private:
  /// Up to the autoregression's input.
  double measurement(double value);

  double center_ = 0, scale_ = 1;
  ScoreMap skew_;
  bool held_ = false, tied_ = false, differenced_ = false;
  Index most_repeats_ = 0, spacing_ = 1;
  double mean_ = 0, usual_size_ = 1;
  Autoregression memory_;

  double last_value_ = kMissing, last_level_ = kMissing;
  Index repeats_ = 0, waited_ = 0, known_ = 0, newest_ = 0;
  std::vector<double> lags_;  ///< A ring, held twice over so that the lags from `newest_` on are contiguous.
};

/// What one row says about one column. NaN where it says nothing.
struct CleanedCell {
  float level, size;      ///< Relative to the regime so far.
  float shock;            ///< Relative to the last few rows.
  bool confirms = false;  ///< Whether the last value, which was set aside as a spike, began a step.
};

/// The weight of the newest row in what is learnt about a regime.
struct LearningRates {
  float moments, memory;
};

/// From a column's errors to its level, size and shock.
class ColumnTracker {
 public:
  ColumnTracker() = default;
  explicit ColumnTracker(ColumnFilter filter);

  CleanedCell next(double value, LearningRates rates);
  /// The next value does not follow the last.
  void interrupt();

  void fields(Archive& archive);

 private:
  ColumnFilter filter_;
  double regime_mean_ = 0, regime_scale_ = 1;
  double local_mean_ = 0, local_scale_ = 1;
  double recent_size_ = 0.8;  ///< Of the last few shocks.
  /// Two lags of memory that the reference lacked: their coefficients, and the last errors less the local
  /// mean, less the regime's mean, and as shocks.
  double correction_[2] = {}, deviations_[2] = {}, offsets_[2] = {}, shocks_[2] = {};
  Index outlying_ = 0;  ///< The last so many errors were far out.
};

}  // namespace graphshift
