// Where rows are independent, a difference in a column with ties must also stand among all their
// permutations. A small sample of ratings or of rare events misjudges its own spread, and a permutation does
// not rest on that. Other columns keep their error rates without it.
#pragma once

#include "evidence/item_tests.hpp"
#include "graphshift/series/kinds.hpp"

namespace graphshift {

struct SignedPair {
  Index i, j;
  double sign;
};

class PermutedRows {
 public:
  /// Of the two sides of `cut` within `span`. It keeps a reference to `values`.
  PermutedRows(const Matrix& values, Interval span, Index cut);

  /// Lowers the surprises of the tests of means or edges, and replaces those of variances.
  void bound(Kind kind, KindTests& tests);

  /// The most surprise that the sum of those edges can have. Infinite if none of their columns has ties.
  double most_surprise(const std::vector<SignedPair>& edges);

 private:
  /// What each row adds to a pair's partial correlation on both sides together.
  Vector influences(Index i, Index j);

  Eigen::Map<const Matrix> rows_;
  Index first_;
  std::vector<char> tied_;
  Matrix scores_, pulls_, precision_;  ///< Made when an edge first needs them.
};

}  // namespace graphshift
