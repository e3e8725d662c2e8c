// Cleaned values by row, as sums over time read them.
#pragma once

#include <memory>

#include "linalg/float_matrix.hpp"
#include "series/cleaning.hpp"

namespace graphshift {

using SharedRows = std::shared_ptr<const FloatRows>;

inline SharedRows by_rows(const FloatColumns& columns) { return std::make_shared<const FloatRows>(columns); }

/// Beyond this many columns, the products across rows would swamp the few that change, and treble the time.
inline constexpr Index kWidestCrossLags = 30;

/// A row is complete if it lacks no more than this share of its cells.
inline constexpr double kToleratedGaps = 0.02;

/// The columns that the others all but determine. None can be told unless rows are twice as many as columns.
Indices nearly_determined(const FloatColumns& shocks, Runtime& runtime);

/// Added to the correlations' eigenvalues before whitening. Each column's local scale errs by about a tenth,
/// and slowly, so the difference of two near copies would otherwise be all such error.
inline constexpr double kWhiteningRidge = 0.3;

/// Of a whitened row of p values with that sum of squares, as under Student's t with 4 degrees of freedom.
inline double row_weight(Index p, double squares) {
  constexpr double kRowDegrees = 4;
  return std::sqrt((kRowDegrees + p) / (kRowDegrees + squares));
}

struct Whitened {
  /// By the symmetric map, under which each column stays close to its variable, and weighted so that no row
  /// dominates.
  SharedRows rows;
  /// What the other columns leave of each, and each common factor. Both are relative to the row's own size,
  /// so that no scale moves them, and are bounded. A row with any gap is NaN.
  SharedRows own, factors;
  bool led = false;  ///< Whether one factor, the last, stands apart from the rest.
};

/// Of the `complete` rows of some shocks. Other rows are NaN.
Whitened whiten(const FloatRows& shocks, const Indices& complete, Runtime& runtime);

}  // namespace graphshift
