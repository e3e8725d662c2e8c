#pragma once

#include "core/runtime.hpp"
#include "graphshift/covariance/scaling.hpp"
#include "graphshift/series/columns.hpp"
#include "graphshift/series/models.hpp"

namespace graphshift {

/// A series with gaps on the working scale: its `kept` columns, centred, optionally scaled, and without their
/// gross outliers. `notes` tells of all that was left out.
struct WorkingSeries : Columns {
  WorkingSeries(const MatrixView& rows, bool standardize, Duplicates combinations, Runtime& runtime);

  Matrix values;
  Scaling scaling;
  Vector variance;  ///< Of `values`.
  Index outliers;

  /// The caller's numbers of some columns of `values`.
  Indices callers_columns(Indices columns) const;

  /// Room for the description of that many segments, at the caller's width.
  SegmentModels blank_models(Index segments) const;

  /// Describes segment k in the units and at the width of the data, given its `rows` of `values` and the
  /// precision matrix of some columns. A column that is constant there is isolated.
  void describe(Index k, const MatrixView& rows, const Indices& variables, const Matrix& precision,
                SegmentModels& models) const;
};

}  // namespace graphshift
