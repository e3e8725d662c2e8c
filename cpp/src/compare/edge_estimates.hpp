// Every pair's partial correlation in every segment, unbiased by the choice of a graph, with its variance.
#pragma once

#include <map>

#include "compare/discoveries.hpp"
#include "compare/factor_choice.hpp"
#include "graphshift/series/models.hpp"
#include "series/cleaning.hpp"

namespace graphshift {

/// Each segment is fitted on the edges that it or a neighbouring segment shows, and every pair is then
/// corrected by one scoring step (Liu 2013; Jankova and van de Geer 2015). The variance comes from the
/// residuals' own fourth moments and autocorrelation. Values are on Fisher's scale, atanh.
class EdgeEstimates {
 public:
  EdgeEstimates(const FloatColumns& shocks, const Indices& bounds, bool independent_rows,
                std::optional<Index> factors, Runtime& runtime);

  Index segments() const { return static_cast<Index>(tables_.size()); }
  Index variables() const { return tables_[0].rows(); }
  /// The edges are those given these.
  FactorChoice factors() const { return choice_; }
  /// For i > j.
  Estimate unbiased(Index segment, Index i, Index j) const {
    return {tables_[segment](i, j), tables_[segment](j, i)};
  }
  /// The same, but taking the fitted graph to hold every other edge. For a pair of that graph, this is
  /// sharper.
  Estimate in_graph(Index segment, Index i, Index j) const;
  /// For tests. The graph may lack weak edges, and the sharp variance is too small for an edge on a cycle, so
  /// this has a variance halfway to that of the unbiased estimate.
  Estimate cautious(Index segment, Index i, Index j) const;

  /// The mean square of the eigenvalues of the correlations between the pairs' estimates, beside that change.
  double redundancy(Index change) const { return std::max(overlaps_[change], overlaps_[change + 1]); }

  /// Between segments `change` and `change` + 1.
  KindTests test(Index change) const;

 private:
  std::vector<Matrix> tables_;  ///< Values below the diagonal, and their variances above.
  std::vector<std::map<Pair, Estimate>> links_;
  std::vector<double> overlaps_;
  FactorChoice choice_;
};

}  // namespace graphshift
