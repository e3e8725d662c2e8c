// The common factors of one segment, given its graph.
#pragma once

#include "compare/graph_sample.hpp"
#include "linalg/excess.hpp"
#include "linalg/spectral.hpp"

namespace graphshift {

struct SegmentFactors {
  SegmentFactors() = default;
  /// A factor analysis, with no graph yet. It starts from the `leading` eigenvectors of the sample.
  SegmentFactors(const GraphSample& sample, const linalg::Spectrum& leading, Index most_factors);

  /// Moves them to the likeliest beside that precision matrix, and returns what they take off the loss of a
  /// row.
  double follow(const GraphSample& sample, const Matrix& sparse_precision);
  /// The same, and counts them again.
  void refit(const GraphSample& sample, const Matrix& sparse_precision);

  /// Rows b such that the precision of the variables is the sparse one less the sum of b b'.
  Matrix low_rank_root(const Matrix& sparse_precision) const;

  Index most = 0;
  Index number = 0;  ///< Of those that are stronger than noise could be.
  linalg::Excess excess;
  Matrix remainder;  ///< The covariance less theirs.

 private:
  void refine(const GraphSample& sample, const Matrix& sparse_precision);
  void keep(const GraphSample& sample, Index factors);
};

/// As many as that number of factors needs to start from. Empty for a sample with no variable.
linalg::Spectrum leading_components(const GraphSample& sample, Index factors);

}  // namespace graphshift
