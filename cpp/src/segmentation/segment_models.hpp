#pragma once

#include "core/runtime.hpp"
#include "graphshift/covariance/scaling.hpp"
#include "graphshift/segmentation/segmentation.hpp"

namespace graphshift {

/// A series with gaps on the working scale: centred, optionally scaled, and without its gross outliers.
struct WorkingSeries {
  WorkingSeries(const MatrixView& rows, bool standardize, Runtime& runtime);

  Matrix values;
  Scaling scaling;
  Vector variance;  ///< Of `values`.
  Index outliers;

  /// Room for the description of that many segments.
  SegmentModels blank_models(Index segments) const;

  /// Describes segment k in the units of the data, given the precision matrix of some of its variables.
  void describe(Index k, Interval rows, const Indices& variables, const Matrix& precision,
                SegmentModels& models) const;
};

}  // namespace graphshift
