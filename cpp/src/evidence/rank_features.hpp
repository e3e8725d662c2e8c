// Features of a series as it comes, for a partition. They are bounded, depend on no decision about the
// series, and keep their scatter under a change of sign or of the columns' order.
#pragma once

#include "evidence/partition.hpp"
#include "series/cleaning.hpp"

namespace graphshift {

/// They show each column's level, the shape of its distribution, the size of its moves at several speeds, and
/// the memory of its values and of its moves.
class RankFeatures {
 public:
  /// Only the level's are blind to the other kinds, so the rest are made only if all `kinds` count.
  RankFeatures(const Cleaning& cleaning, Kinds kinds, Runtime& runtime);

  std::vector<FeatureSet> sets() const;

 private:
  std::vector<std::pair<Kind, Features>> sets_;
};

}  // namespace graphshift
