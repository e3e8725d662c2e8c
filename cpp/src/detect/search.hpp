// The changes of a series. A partition proposes cuts, a scan adds those that it cannot see, and the tests
// decide.
#pragma once

#include "evidence/partition.hpp"
#include "evidence/scan.hpp"
#include "graphshift/detect/detect.hpp"

namespace graphshift {

struct SearchInput {
  const Matrix& values;  ///< The columns that the evidence was made from.
  const Evidence& evidence;
  std::vector<FeatureSet> ranks;  ///< Of the series as it comes.
  Assumptions assumptions;
  const DetectOptions& options;
  bool seasonal;  ///< Whether any column has a season, which a partition cuts although it is steady.
  std::optional<Indices> candidates{};  ///< The only splits from which a significant change may be found.
};

struct SearchResult {
  std::vector<ChangePoint> changes;
  std::vector<Note> notes;
};

SearchResult search(const SearchInput& input);

}  // namespace graphshift
