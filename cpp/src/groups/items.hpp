// All that is compared, with each subject's value. None of it depends on who is in which group.
#pragma once

#include "groups/subject.hpp"
#include "groups/subject_graphs.hpp"

namespace graphshift {

struct Item {
  Difference::What what;
  Index source, target, lag = 0;
};

/// Items that are listed together, such as all edges.
struct ItemValues {
  Kind kind;
  double share;  ///< Of its kind's error rate.
  std::vector<Item> items{};
  Matrix values{};  ///< A row for each subject. NaN where that has none.
};

struct StudyItems {
  /// The means, the variances, the lags, the edges, and what sums those up for all variables and for each.
  enum { kMeans, kVariances, kLags, kEdges, kOverall, kByVariable };
  std::vector<ItemValues> lists;
  Indices shared_edges;  ///< Those that the subjects show together.
  Vector rows;           ///< Each subject's values of the usual variable; 1 at least.
  bool logarithms;       ///< Whether the variances are tested as such.
};

/// `independent` is the number of subjects, or of their pairs.
StudyItems list_items(const std::vector<Subject>& subjects, const SubjectGraphs& graphs, Index independent,
                      bool people, Runtime& runtime);

}  // namespace graphshift
