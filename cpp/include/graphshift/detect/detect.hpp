// The main job: the change points that a person would report, and a sparse model of each segment.
#pragma once

#include "graphshift/segmentation/segmentation.hpp"

namespace graphshift {

/// Where candidate change points come from. All are then tested, relocated and refitted alike.
enum class Candidates { scan, segmentation, group_fused, independent_fused };

struct DetectOptions {
  std::optional<double>
      min_size;                ///< Rows, or a share of the rows when below 1. Unset: chosen from the length.
  std::optional<Index> order;  ///< Lags to model; 0 for independent rows. Unset: chosen, up to 4.
  double false_alarm_rate = 0.05;  ///< The chance of reporting any change in a series that has none.
  Candidates candidates = Candidates::scan;
  std::uint64_t seed = 0;
};

struct ChangePoint {
  Index row = 0;
  double p_value = kMissing;  ///< For a change between its two neighbours, adjusted for the search.
  double evidence =
      kMissing;  ///< Standard deviations by which the test statistic exceeds that of shuffled rows.
  Index earliest = 0, latest = 0;  ///< A 95% interval for the row, inclusive.
  double effect = kMissing;        ///< The size of the change, free of units.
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
};

/// NaN marks a missing value. Empty, constant and duplicated columns come back as isolated nodes.
Regimes detect(const MatrixView& rows, const DetectOptions& options = {}, const Control& control = {});

/// `regimes` with only its `count` changes of largest effect, and its segments refitted to the `rows` that it
/// came from. Where effects are unknown, the evidence ranks. Of the options, only `order` counts.
Regimes strongest(const MatrixView& rows, const Regimes& regimes, Index count,
                  const DetectOptions& options = {}, const Control& control = {});

}  // namespace graphshift
