// The directions in which a covariance C most exceeds the inverse of a precision matrix S.
//
// They solve C S v = m v with v' S v = 1. Given S, the likeliest common factors have the loadings
// sqrt(m - 1) v, as in factor analysis.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift::linalg {

struct Excess {
  Vector ratios;   ///< The m, descending.
  Matrix vectors;  ///< One v per row.

  /// How many ratios exceed `least`.
  Index above(double least) const { return (ratios.array() > least).count(); }

  /// Of the first so many directions, whose ratios are at least 1. One row for each.
  Matrix loadings(Index factors) const;
  /// Rows b such that the covariance with those factors has the inverse S - sum of b b'.
  Matrix low_rank_root(const Matrix& precision, Index factors) const;
  /// What those factors take off the Gaussian loss tr(C P) - logdet P.
  double gain(Index factors) const;
};

/// The best approximations in a Krylov space on the rows of `start`. They are more than those rows, and the
/// first are the most accurate. Each call brings them closer, and the loadings are a valid model even before.
Excess refine_excess(const Matrix& covariance, const Matrix& precision, const MatrixView& start);

}  // namespace graphshift::linalg
