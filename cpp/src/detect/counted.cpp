#include "detect/counted.hpp"

#include <numeric>

#include "core/indices.hpp"

namespace graphshift {
namespace {

/// Moves ascending `rows` just far enough to leave `shortest` rows in each segment of `length`.
void spread_out(Indices& rows, Index shortest, Index length) {
  Index bound = 0;
  for (Index& row : rows) bound = row = std::max(row, bound + shortest);
  bound = length;
  for (auto row = rows.rbegin(); row != rows.rend(); ++row) bound = *row = std::min(*row, bound - shortest);
}

void halve_longest(Indices& rows, Index length) {
  Indices lengths = bounds_of(rows, length);
  std::adjacent_difference(lengths.begin(), lengths.end(), lengths.begin());
  const Index k = std::max_element(lengths.begin(), lengths.end()) - lengths.begin() - 1;
  rows.insert(rows.begin() + k, (k > 0 ? rows[k - 1] : 0) + lengths[k + 1] / 2);
}

}  // namespace

void meet_count(Index wanted, const Partition& partition, Index shortest, Cuts& cuts) {
  // A partition misses a change in a few of its features. A tested cut gains this much more.
  constexpr double kTestedBonus = 1;
  constexpr Index kSharpRows = 4;
  const std::vector<Cut> tested = cuts.list;
  const Index length = cuts.row(cuts.size());
  Indices rows = partition.best_of(wanted, shortest, cuts.rows(), kTestedBonus);
  while (count(rows) < wanted) halve_longest(rows, length);  // The grid has too few points.
  spread_out(rows, shortest, length);
  cuts.propose(partition, rows, shortest);
  // A test places a change of the graph better, and any that it places to within a row or so.
  for (const Cut& cut : tested) {
    if (cuts.strongest_kind(cut) != Kind::graph && cut.place.latest - cut.place.earliest > kSharpRows)
      continue;
    const Index k = cuts.position_of(cut.place.earliest), row = cut.place.row;
    if (k < wanted && cuts.row(k) <= cut.place.latest &&
        std::min(row - cuts.row(k - 1), cuts.row(k + 1) - row) >= shortest)
      cuts.list[k].place.row = row;
  }
  cuts.weigh();
  for (Index k = 0; k < wanted; ++k) cuts.bound(k);
}

}  // namespace graphshift
