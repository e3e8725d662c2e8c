// Segments of a series: the changes between them, what differs at each, and a sparse model of each segment.
#pragma once

#include "graphshift/series/kinds.hpp"
#include "graphshift/series/models.hpp"
#include "graphshift/series/notes.hpp"

namespace graphshift {

/// The share of listed differences that may be false, unless the caller asks for another.
inline constexpr double kUsualDiscoveryRate = 0.1;

/// One quantity, compared across a change.
struct Difference {
  /// An edge has appeared or vanished only if it is shown to be small on one side. Otherwise it has moved.
  enum class What {
    appeared,
    vanished,
    moved,
    mean,
    variance,
    correlation,    ///< The mean over all pairs, with each variable turned to follow the leading factor.
    strength,       ///< The mean size of the edges.
    factor,         ///< The share of all variance that factor `source` carries. The leading one is 0.
    loading,        ///< The correlation of `target` with factor `source`, turned to be positive on the whole.
    response,       ///< How far `target` moves with condition `source`, counted from 0 (conditions.hpp).
    scale_response  ///< The same for the logarithm of its noise.
  };

  What what = What::moved;
  /// Equal for a mean, a variance, and a variable's own lag. One that stands for all variables is -1.
  Index source = 0, target = 0;
  Index lag = 0;
  /// What was tested: a partial correlation, a lagged effect in standard deviations, or a mean or variance in
  /// the data's units.
  double before = 0, after = 0;
  double score = 0;    ///< The difference in standard errors.
  double p_value = 1;  ///< Of this item alone.
  double q_value = 1;  ///< The lowest false discovery rate at which it is listed.
};

/// All that concerns one variable at a change: its mean, its variance, its lags and its edges.
struct Involvement {
  double score = 0;  ///< The evidence of its strongest kind, in standard deviations.
  double p_value = 1, q_value = 1;
  Kind kind = Kind::mean;  ///< The strongest.
};

/// What differs between the segments on the two sides of a change, taking its row as given.
struct Explanation {
  /// By falling score. It has every item with a q-value up to 0.5, and a thousand more of each kind at most.
  std::vector<Difference> tested;
  std::vector<Involvement> variables;  ///< One for each column.
  /// For any difference of each kind, in the order of kEveryKind. NaN if the kind could not be tested.
  std::array<double, kEveryKind.size()> p_values{kMissing, kMissing, kMissing, kMissing};

  /// The differences that a test supports.
  std::vector<Difference> changes(double false_discovery_rate = kUsualDiscoveryRate) const;
};

struct ChangePoint {
  Index row = 0;
  double p_value = kMissing;   ///< For a change between its two neighbours, adjusted for the search.
  double evidence = kMissing;  ///< The same in standard deviations. It still ranks where p-values are all 0.
  Index earliest = 0, latest = 0;  ///< A 95% interval for the row, inclusive.
  /// The size of the change, free of units and of the segments' lengths. It is 1 for a step of one standard
  /// deviation in one mean.
  double effect = kMissing;
  Kinds kinds{};  ///< Those that are significant at this row. A detected change has its strongest at least.
  Explanation explanation{};
};

struct Regimes {
  std::vector<ChangePoint> changes;
  /// With lags, the precision matrices are those of the innovations. An edge or a lag's coefficient is the
  /// same on both sides of a change unless a test shows otherwise.
  SegmentModels segments;
  Index order = 0;
  /// Per segment, `order` flattened matrices A_k of x_t - mean = sum_k A_k (x_(t-k) - mean) + innovation.
  Matrix lag_coefficients;
  Index min_size = 0;
  Index outliers = 0;  ///< Gross outliers, which were treated as missing.
  Indices wandering;   ///< Columns that trend or are close to a random walk.
  std::vector<Note> notes{};
  Vector curve{};  ///< For each row, the evidence for a change there.
  Index n_factors = 0;
  /// Per segment, a flattened matrix with a row for each variable. A factor that a segment does not show has
  /// zeros there.
  Matrix loadings{};
  /// Per segment, the flattened precision given the factors, whose inverse is the covariance less loadings
  /// loadings'. It holds the graph. Empty without factors, as the precision matrices are then sparse.
  Matrix sparse_precisions{};
  /// With conditions, the variables as they would have been under the usual ones. The models describe these.
  Matrix adjusted{};

  /// The inverse of a segment's precision matrix, and the same with a unit diagonal.
  Matrix covariance(Index segment) const;
  Matrix correlation(Index segment) const;

  /// Each row's segment, in a series of `rows` rows.
  Indices labels(Index rows) const;
};

}  // namespace graphshift
