// Tests every item between the groups.
#pragma once

#include "compare/discoveries.hpp"
#include "groups/items.hpp"

namespace graphshift {

struct ListTests {
  /// For each item, on the scale of its values. One that could not be tested has estimates that are not
  /// known.
  std::vector<ItemTest> all;
  Discoveries found;
};

struct GroupTests {
  std::vector<ListTests> lists;
  bool any = false;    ///< Whether a kind that was asked for could be tested.
  double p_value = 1;  ///< For any of the kinds that were asked for.
  Kinds kinds{};       ///< Those that would bring it below the usual rate.
  std::array<double, kEveryKind.size()> p_values{};
  double least_rate = 1;  ///< At which anything is listed.
};

/// Benjamini and Hochberg's rule runs within each list. No q-value is below the rate at which its whole list
/// differs, so that the lists together keep the rate.
GroupTests test_groups(const StudyItems& study, const Design& design, const GroupOptions& options,
                       Runtime& runtime);

}  // namespace graphshift
