// A family is the features that are tested together, with what is known of their noise.
#pragma once

#include <tuple>

#include "evidence/assumptions.hpp"
#include "evidence/comovement.hpp"
#include "evidence/features.hpp"
#include "graphshift/series/kinds.hpp"
#include "graphshift/series/models.hpp"

namespace graphshift {

/// How the features vary, where nothing changes, in their means over windows of one width.
struct NoiseAtWidth {
  Vector variance;     ///< The width times the variance of a mean. One entry may serve all features.
  Vector uncertainty;  ///< The variance of the logarithm of each estimate; empty if there is one.
  double common_uncertainty = 0;  ///< The same for their mean.
  /// The mean square and cube of the eigenvalues of the features' correlation matrix; 1 if they are
  /// independent.
  double redundancy = 1, third_redundancy = 1;
};

/// How the noise of each stretch compares with that of the series: running sums, at every `step` rows, of
/// squares whose mean over the series is 1, and of their number.
struct LocalNoise {
  Index step = 1;
  Vector squares{}, cells{};
};

/// Of levels and sizes.
struct ColumnTraits {
  double least_variance = 0;  ///< Ties and rounding can make a contrast look free of noise.
  Vector understatement{};  ///< The factor by which each column's measured noise falls short; empty for none.
  std::vector<char> mostly_stuck{};  ///< Such a column's noise is that of the rows where it moves.
  /// Of sizes: the factor by which the autocorrelation of the signed values raises the noise of wide windows.
  Vector persistence{};
};

/// Of products of shocks. Each is scaled to a long-run variance of 1.
struct ProductTraits {
  Vector center{}, scale{};  ///< A feature is (product - center) * scale.
  double lag_rows =
      0;  ///< Autocorrelation leaves a contrast of width w with 1 - lag_rows / w of its variance.
};

struct Family {
  Kind kind;
  Features features;
  Vector third, fourth;  ///< The cumulants of each feature in one row.
  ColumnTraits columns{};
  ProductTraits products{};
  LocalNoise local{};
  /// Such a family has few features, which see what the others of its kind miss. It gets less of the error
  /// rate, and no part in a partition.
  bool auxiliary = false;
  bool follows_memory = false;  ///< As well as its own kind.
  Index reach = 0;              ///< Of sizes: the rows over which one loud value raises them.
  Indices steps{};              ///< Where cleaning found this kind to change. They are no part of its noise.
  std::shared_ptr<const Comovement> comovement{};  ///< Only if each feature belongs to one column.

  Index narrowest = 1;  ///< The width of noise[0]; each further entry doubles it.
  std::vector<NoiseAtWidth> noise{};
  /// What that noise was measured with: the bounds, the widest window, and whether cautiously.
  std::tuple<Indices, Index, bool> measured_with{};
  Index measurements = 0;

  /// Levels and sizes may wander, since drift, long memory and volatility are not changes. Their noise is
  /// measured at every width. Products of shocks may not, and theirs is measured at one.
  bool wanders() const { return products.scale.size() == 0; }
};

}  // namespace graphshift
