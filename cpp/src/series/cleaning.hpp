// Takes a series apart by the model
//
//     row = level + memory of earlier rows + scale * shock
//
// Each step works on one column at a time, and locally, so that neither the drift nor the known steps of one
// part leak into the next. NaN marks a cell that has nothing to say.
#pragma once

#include <optional>

#include "core/runtime.hpp"
#include "linalg/float_matrix.hpp"
#include "series/repeats.hpp"

namespace graphshift {

/// The mean size and the bound of normal scores, which shocks keep to where they are not ranked.
inline constexpr double kUsualShockSize = 0.8, kLargestShock = 3.2;

/// Rows on each side for a local scale, which they give to within a tenth. Volatility moves more slowly.
inline constexpr Index kScaleReach = 30;
/// Rows on each side for a local mean. Subtracting it correlates the rows by about 1%.
inline constexpr Index kLevelReach = 50;

/// Enough to undo a filter, a gait, or a week of hourly rows. Most fits stop long before.
inline constexpr Index kLargestCleaningOrder = 200;

struct Levels {
  FloatColumns values;   ///< In units of the column's usual move from row to row.
  FloatColumns weights;  ///< The inverse of the local variance on that scale, and no more than 1.
  Vector quietness;      ///< Each column's mean variance, as a share of what its weights imply.
};

class Cleaning {
 public:
  /// Keeps a reference to `values`, whose columns have a variance of 1.
  Cleaning(const Matrix& values, Runtime& runtime);

  /// For other `values` with the repeats and the skew of those of `other`.
  Cleaning(const Cleaning& other, const Matrix& values);

  const Matrix& values() const { return values_; }
  const std::vector<Repeats>& repeats() const { return repeats_; }
  bool is_skewed(Index column) const { return skewed_[column]; }

  /// The fresh values, with a skewed column replaced by its normal scores.
  FloatColumns measurements() const;
  Vector measurements(Index column) const;

  /// `values` for one column, with NaN where that is stuck.
  Vector where_moving(Index column, Vector values) const;

  /// One column's measurements where it moves, less their local mean between each two of `level_steps`.
  Vector without_drift(Index column, const Indices& level_steps) const;

  Levels levels() const;

  /// The same for the columns that have a season, without it, and NaN for the others. A season raises the
  /// noise of the levels so far that it would hide a step.
  std::optional<Levels> levels_out_of_season() const;

  /// Whether any column has a season that those steps do not explain.
  bool has_season(const Indices& level_steps) const;

  /// One column's measurements where it moves, less their median between each two of `level_steps`.
  Vector levelled(Index column, const Indices& level_steps) const;

  /// What each column's own past does not predict, about its median, with one autoregression between each two
  /// of `memory_steps`. Without `memory`, the rows are taken to be independent. Gives each column's
  /// highest order in `longest`.
  FloatColumns errors(const Indices& level_steps, const Indices& memory_steps, bool memory,
                      Indices* longest = nullptr, Index largest_order = kLargestCleaningOrder) const;

  /// Each measurement less the mean of its two neighbours. An autoregression predicts a fast oscillation
  /// away, and these keep it.
  FloatColumns second_differences(const Indices& level_steps) const;

  /// The normal scores of the errors' sizes. A stuck column has the smallest.
  FloatColumns sizes(const FloatColumns& errors) const;

  /// The normal scores of the errors, each relative to the size of those around it, less their local mean.
  FloatColumns shocks(const FloatColumns& errors, const Indices& scale_steps) const;

 private:
  Levels levels_of(const std::function<Vector(Index)>& make) const;
  FloatColumns by_column(const std::function<Vector(Index)>& make) const;

  const Matrix& values_;
  Runtime& runtime_;
  std::vector<Repeats> repeats_;
  std::vector<char> skewed_;  ///< Such a column is replaced by its normal scores.
};

/// Less the mean of the rows around each, within its `bounds`.
Vector without_local_mean(const Vector& values, const Indices& bounds);

/// Ranks and local scales bend each column a little differently. Between columns that nearly add up, such
/// errors are all that is left. This gives the `linked` columns shocks that are their errors over one shared
/// scale.
void relink_shocks(const FloatColumns& errors, const Indices& scale_steps, const Indices& linked,
                   FloatColumns& shocks);

}  // namespace graphshift
