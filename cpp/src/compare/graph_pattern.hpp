// Products of symmetric matrices that are known, and wanted, only where a graph has entries.
#pragma once

#include "graphshift/core/types.hpp"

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

  using Rounded = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor | Eigen::DontAlign>;

  /// A V A, for a dense A: a Matrix, or in half the time a Rounded one.
  template <class Dense>
  OnGraph sandwich(const Dense& outer, const OnGraph& inner) const;
  /// The same for an A that is zero off the graph.
  OnGraph sparse_sandwich(const Matrix& outer, const OnGraph& inner) const;

 private:
  std::vector<double> by_entry(const OnGraph& matrix) const;
  double& result_at(Index row, Index entry, OnGraph& result) const;

  /// Row a has the entries from starts_[a] to starts_[a + 1], of which the first is its diagonal.
  Indices starts_, columns_, links_;
  Index size_, link_count_;
};

}  // namespace graphshift
