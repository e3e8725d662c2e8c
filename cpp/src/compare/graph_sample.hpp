// The rows of one segment, as a Gaussian graph is fitted to them.
#pragma once

#include "core/runtime.hpp"

namespace graphshift {

struct GraphSample {
  GraphSample() = default;
  /// NaN is missing. A variable that is seen too seldom, or does not vary, is left out.
  explicit GraphSample(const MatrixView& values);

  Indices variables;
  Indices positions;  ///< Of each column among the `variables`, or -1.
  Vector deviations;  ///< The rest is in units of these.
  double size = 0;    ///< The rows that hold any value.
  Vector mean;
  Matrix covariance;  ///< With gaps, of the complete rows: pairwise at first, and then as EM expects it.
  Matrix rows;        ///< Only if they have gaps.
  Matrix pairs;       ///< Likewise: how many of them observe both variables.

  bool complete() const { return pairs.size() == 0; }
  double seen(Index a, Index b) const { return complete() ? size : pairs(a, b); }
  double usual_pairs() const;
};

/// Fewer values than this, in a segment that has more rows, give a variable no edges.
inline constexpr Index kFewestValues = 5;

}  // namespace graphshift
