// Quantiles and ranks of one column. NaN is missing, and stays so.
#pragma once

#include <map>

#include "graphshift/core/types.hpp"

namespace graphshift {

/// The value below which `share` of `values` lie, linear between two of them so that it turns with their
/// sign. Reorders them; NaN if there are none.
double quantile(std::vector<double>& values, double share);

/// The median or another quantile of the observed values, or of an even sample of them if they are many. NaN
/// if there is none.
double typical_value(const Eigen::Ref<const Vector>& values, double share = 0.5);

/// Each observed value, with its number of rows.
std::map<double, Index> tally(const Vector& values);

class Archive;

/// From a value to the normal quantile of its rank in a sample. It is linear between the sample's values, and
/// constant beyond them.
class ScoreMap {
 public:
  ScoreMap() = default;
  explicit ScoreMap(const Vector& values);
  /// With another function of the rank, which runs from 0 to 1.
  ScoreMap(const Vector& values, double (*of_rank)(double));

  /// Of no values. It then changes nothing.
  bool empty() const { return knots_.empty(); }

  double operator()(double value) const;
  Vector operator()(const Vector& values) const;

  void fields(Archive& archive);

 private:
  template <Index Lanes>
  void score(const double* values, double* scores) const;

  std::vector<double> knots_, scores_, slopes_;
};

/// Each value replaced by the normal quantile of its rank. Equal values get equal scores.
inline Vector normal_scores(const Vector& values) { return ScoreMap(values)(values); }

/// Ranks from -1 to 1.
inline Vector centred_ranks(const Vector& values) {
  return ScoreMap(values, [](double rank) { return 2 * rank - 1; })(values);
}

}  // namespace graphshift
