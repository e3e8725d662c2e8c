// Change points of a Gaussian graphical model with missing values (Londschien, Kovacs and Buehlmann).
#pragma once

#include <cstdint>
#include <optional>

#include "graphshift/covariance/incomplete.hpp"
#include "graphshift/series/models.hpp"
#include "graphshift/series/notes.hpp"

namespace graphshift {

/// How the best split of an interval is looked for.
enum class Search {
  optimistic,  ///< Naive optimistic search: bisection towards a local maximum.
  full,
  advanced,  ///< Optimistic search that first probes at dyadic distances from both ends.
  combined   ///< The better of the naive and the advanced search.
};

/// Which intervals are searched.
enum class Scheme {
  binary,
  seeded,
  wild,
  exact  ///< Dynamic programming over all partitions, at a cost of about rows^2 / 2 fits. Uses no Search.
};

struct SegmentationOptions {
  CovarianceMethod covariance = CovarianceMethod::loh_wainwright;
  Likelihood likelihood = Likelihood::marginal;
  Search search = Search::optimistic;
  Scheme scheme = Scheme::binary;
  double min_size = 0.1;          ///< Rows, or a share of the rows when below 1.
  std::optional<double> lambda0;  ///< Unset: cross-validated in each segment.
  /// The stopping rule is cross-validation, unless one of these two is set.
  std::optional<double> gamma;  ///< The gain, in deviance per row of the series, that a split must exceed.
  std::optional<Index> change_count;
  Index min_observations = 5;  ///< A variable seen less often is left out of a segment's model.
  Index folds = 10;
  Index wild_intervals = 100;
  std::uint64_t seed = 0;
  bool standardize = true;
};

/// A segment that was considered. Losses and gains are deviances divided by the rows of the series.
struct SegmentNode {
  Interval rows;
  double lambda0 = kMissing;
  double held_out_loss = kMissing;
  Interval searched;  ///< The interval that gave the best split.
  Indices splits;     ///< The splits evaluated in it, ascending,
  Vector gains;       ///< and their gains.
  Index split = -1;   ///< The best of them; -1 if the segment is too short.
  double gain = kMissing;
  double improvement = kMissing;  ///< The fall in held-out loss from that split.
  Index left = -1, right = -1;    ///< Positions of the children in the tree, if the split was kept.
};

struct SegmentationFit {
  Indices change_points;
  SegmentModels segments;
  std::vector<SegmentNode> tree;  ///< The root comes first.
  Index outliers = 0;             ///< Gross outliers, which were treated as missing.
  std::vector<Note> notes{};
};

/// NaN marks a missing value. Empty, constant and duplicated columns come back as isolated nodes.
SegmentationFit fit_segmentation(const MatrixView& rows, const SegmentationOptions& options = {},
                                 const Control& control = {});

}  // namespace graphshift
