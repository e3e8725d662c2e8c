#pragma once

#include "graphshift/covariance/scaling.hpp"

namespace graphshift {

enum class Kernel { gaussian, epanechnikov, boxcar };

/// A scatter matrix and a count for each time point. Given rows, it keeps the rows and not their products.
class ScatterSeries {
 public:
  /// One row per time point or, with `starts` (the first row of each time point, from 0), several.
  static ScatterSeries from_rows(const MatrixView& rows, Indices starts = {});

  /// Each row of `stack` is a flattened covariance of `counts[t]` observations. Empty counts are ones.
  static ScatterSeries from_covariances(const MatrixView& stack, Vector counts = {});

  Index size() const { return counts_.size(); }
  Index variables() const { return variables_; }
  const Vector& counts() const { return counts_; }

  /// The rows, if rows were given, and otherwise an empty matrix.
  Eigen::Map<Matrix> rows() { return {data_.data(), packed_ ? 0 : data_.rows(), variables_}; }

  /// Drops all other columns of the rows. Needs rows.
  void keep_columns(const Indices& columns);

  /// Scales each variable to unit variance over the whole series, and centres it if rows were given.
  Scaling standardize();

  /// Replaces the gross outliers among the rows by their column's median, and returns how many there were.
  /// Defined beside the rule for outliers, in the `series` part.
  Index repair_outliers();

  /// The given time points, ascending.
  ScatterSeries subset(const Indices& times) const;

  /// Replaces each covariance by the kernel-weighted mean of its neighbours (Gibberd and Nelson, eq. 3).
  ScatterSeries smoothed(double bandwidth, Kernel kernel) const;

  /// The mean covariance of the time points in [first, last).
  Matrix covariance(Index first, Index last) const;

  /// Adds count times covariance, packed: the strict lower triangle by rows, times sqrt 2, then the diagonal.
  void add_scatter(Index time, double* packed) const;

  /// The same, summed over the time points in [first, last).
  void add_scatter(Index first, Index last, double* packed) const;

 private:
  ScatterSeries() = default;
  Index first_row(Index time) const { return starts_.empty() ? time : starts_[time]; }

  Index variables_ = 0;
  bool packed_ = false;  // Whether data_ holds a packed scatter per time point, or the rows.
  Matrix data_;
  Indices starts_;  // With the row count appended; empty for one row each.
  Vector counts_;
};

}  // namespace graphshift
