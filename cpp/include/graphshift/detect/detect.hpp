// The main job: the change points that a person would report, and a sparse model of each segment.
#pragma once

#include "graphshift/segmentation/segmentation.hpp"
#include "graphshift/series/kinds.hpp"

namespace graphshift {

/// Where candidate change points come from. All are then tested, relocated and refitted alike.
enum class Candidates { scan, segmentation, group_fused, independent_fused };

struct DetectOptions {
  /// Rows, or a share of the rows when below 1. Unset: chosen from the length, and an unmistakable change may
  /// make a shorter segment.
  std::optional<double> min_size;
  std::optional<Index> order;      ///< Lags in the segments' models; 0 for independent rows. Unset: up to 4.
  double false_alarm_rate = 0.05;  ///< The chance of reporting any change in a series that has none.
  Candidates candidates = Candidates::scan;
  std::uint64_t seed = 0;            ///< Has no effect: nothing is drawn at random.
  Kinds kinds = Kinds::all();        ///< What counts as a change.
  std::optional<Index> n_changes{};  ///< The best so many, whatever their p-values.
};

struct ChangePoint {
  Index row = 0;
  double p_value = kMissing;   ///< For a change between its two neighbours, adjusted for the search.
  double evidence = kMissing;  ///< The same in standard deviations. It still ranks where p-values are all 0.
  Index earliest = 0, latest = 0;  ///< A 95% interval for the row, inclusive.
  /// The size of the change, free of units and of the segments' lengths. It is 1 for a step of one standard
  /// deviation in one mean.
  double effect = kMissing;
  Kinds kinds{};  ///< The strongest kind, and each other that is significant at this row.
};

struct Regimes {
  std::vector<ChangePoint> changes;
  SegmentModels segments;  ///< With lags, the precision matrices are those of the innovations.
  Index order = 0;
  /// Per segment, `order` flattened matrices A_k of x_t - mean = sum_k A_k (x_(t-k) - mean) + innovation.
  Matrix lag_coefficients;
  Index min_size = 0;
  Index outliers = 0;  ///< Gross outliers, which were treated as missing.
  Indices wandering;   ///< Columns that trend or are close to a random walk.
  std::vector<Note> notes{};
  Vector curve{};  ///< For each row, the evidence for a change there.

  /// Each row's segment, in a series of `rows` rows.
  Indices labels(Index rows) const;
};

/// NaN marks a missing value. Empty, constant and duplicated columns come back as isolated nodes.
Regimes detect(const MatrixView& rows, const DetectOptions& options = {}, const Control& control = {});

/// `regimes` with only its `count` changes of largest effect, and its segments refitted to the `rows` that it
/// came from. Where effects are unknown, the evidence ranks. Of the options, only `order` counts.
Regimes strongest(const MatrixView& rows, const Regimes& regimes, Index count,
                  const DetectOptions& options = {}, const Control& control = {});

}  // namespace graphshift
