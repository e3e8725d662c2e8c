// Products of symmetric matrices that are known, and wanted, only where a graph has entries.
#pragma once

#include "linalg/float_matrix.hpp"

namespace graphshift {

struct GraphLink {
  Index a, b;    ///< Two variables.
  Index weight;  ///< Its place in a list of weights that graphs may share.
};

/// A symmetric matrix on a graph's links and its diagonal.
struct OnGraph {
  Vector links, diagonal;
};

class GraphPattern {
 public:
  GraphPattern(Index variables, const std::vector<GraphLink>& links);

  /// A step needs two digits of a product. Single precision gives them while A is the inverse of a matrix
  /// with a unit diagonal, and has no entry above this.
  static constexpr double kMostRoundedInverse = 100;

  /// A V A, for a dense A: a Matrix, or in half the time FloatRows.
  template <class Dense>
  OnGraph sandwich(const Dense& outer, const OnGraph& inner) const;
  /// The same for an A that is zero off the graph.
  OnGraph sparse_sandwich(const Matrix& outer, const OnGraph& inner) const;

 private:
  template <class Real>
  std::vector<Real> by_entry(const OnGraph& matrix, double factor) const;
  template <class Dense>
  OnGraph dense_sandwich(const Dense& outer, const std::vector<typename Dense::Scalar>& values,
                         double scale) const;
  double& result_at(Index row, Index entry, OnGraph& result) const;

  /// Row a has the entries from starts_[a] to starts_[a + 1], of which the first is its diagonal.
  Indices starts_;
  std::vector<int> columns_, links_;
  Index size_, link_count_;
};

}  // namespace graphshift
