#include "compare/response_items.hpp"

#include <map>

#include "core/indices.hpp"

namespace graphshift {

std::vector<FurtherTest> response_items(const std::vector<ResponseTest>& tests, Kind kind,
                                        const Indices& kept) {
  std::map<std::pair<Index, Index>, std::vector<const ResponseTest*>> by_item;
  for (const ResponseTest& test : tests) {
    const auto place = std::lower_bound(kept.begin(), kept.end(), test.variable);
    if (place != kept.end() && *place == test.variable)
      by_item[{test.condition, place - kept.begin()}].push_back(&test);
  }
  const auto what = kind == Kind::mean ? Difference::What::response : Difference::What::scale_response;
  std::vector<FurtherTest> items;
  for (const auto& [pair, own] : by_item) {
    const ResponseTest& best =
        **std::max_element(own.begin(), own.end(), [](auto a, auto b) { return a->surprise < b->surprise; });
    items.push_back({{what, pair.first, pair.second, 0, best.before, best.after, best.score},
                     std::max(best.surprise - std::log(count(own)), 0.0),
                     kResponseShare / count(by_item),
                     best.effect * best.effect});
  }
  return items;
}

}  // namespace graphshift
