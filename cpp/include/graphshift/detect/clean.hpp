// What `detect` analyses: a series taken apart by the model  row = level + memory + scale * shock.
#pragma once

#include "graphshift/core/control.hpp"
#include "graphshift/series/conditions.hpp"
#include "graphshift/series/notes.hpp"

namespace graphshift {

struct CleanOptions {
  bool independent_rows = false;  ///< As `order = 0` declares for detect.
  Conditions conditions{};
};

struct ColumnDecisions {
  bool used = false;      ///< Otherwise a note says why not.
  bool ranked = false;    ///< It is skewed, and was replaced by its normal scores.
  bool seasonal = false;  ///< Its level is also tested without its season.
  Index order = 0;        ///< Lags of its own past that were taken out.
  Index outliers = 0;     ///< Values treated as missing.
  Index repeated = 0;     ///< Values that only repeat or interpolate others, and were set aside.
  Index stuck = 0;        ///< Rows in runs of one value that are far longer than its others.
};

/// The matrices have the shape of the series, and NaN where a cell has nothing to say.
struct Cleaned {
  Matrix levels;  ///< For the mean: the measurements, in units of their usual move from row to row.
  Matrix sizes;   ///< For the variance: the normal scores of the sizes of the errors of prediction.
  Matrix shocks;  ///< For memory and the graph: the normal scores of those errors over their local size.
  Indices level_steps, scale_steps, memory_steps;  ///< The rows at which each part was let change.
  Index filter_ends = 0;                           ///< Rows at each end that a filter may have distorted.
  std::vector<ColumnDecisions> columns;
  std::vector<Note> notes;
};

Cleaned clean(const MatrixView& rows, const CleanOptions& options = {}, const Control& control = {});

}  // namespace graphshift
