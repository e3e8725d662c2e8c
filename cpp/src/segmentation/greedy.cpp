#include "core/random.hpp"
#include "core/require.hpp"
#include "segmentation/schemes.hpp"
#include "segmentation/search.hpp"

namespace graphshift {
namespace {

constexpr Index kSplitsPerChain = 32;  // Warm starts run along a chain; chains and sides run in parallel.

/// Kovacs et al.'s seeded intervals: each layer is shorter by sqrt 2, and its intervals overlap by half.
std::vector<Interval> seeded_intervals(Index rows, Index shortest) {
  std::vector<Interval> intervals;
  for (double length = rows / std::sqrt(2.0); length >= shortest; length /= std::sqrt(2.0)) {
    const Index number = 2 * static_cast<Index>(std::ceil(rows / length - 1e-9)) - 1;
    for (Index i = 0; i < number; ++i) {
      const double start = i * (rows - length) / (number - 1);
      intervals.push_back(
          {static_cast<Index>(start), std::min<Index>(rows, std::lround(std::ceil(start + length)))});
    }
  }
  return intervals;
}

std::vector<Interval> wild_intervals(Index rows, Index shortest, Index number, std::uint64_t seed) {
  Random random(seed);
  std::vector<Interval> intervals;
  while (rows >= shortest && count(intervals) < number) {
    const Index a = random.below(rows - shortest + 1), b = random.below(rows - shortest + 1);
    intervals.push_back({std::min(a, b), std::max(a, b) + shortest});
  }
  return intervals;
}

/// Fills in the gain curve and best split of `node.searched`.
void find_split(SegmentNode& node, const SchemeContext& context) {
  const Interval whole = node.searched;
  if (whole.size() < 2 * context.min_size) return;
  const SegmentLoss::Improvement cold = context.loss.improvement_within(whole, node.lambda0);
  SegmentLoss::Improvement first_chain[2] = {cold, cold};
  const Gains gains = [&](const Indices& splits) {
    const Index chains = (count(splits) + kSplitsPerChain - 1) / kSplitsPerChain;
    Matrix sides(2, count(splits));
    context.runtime.parallel_for(2 * chains, kInfinity, [&](Index task) {
      const Index side = task % 2, first = task / 2 * kSplitsPerChain;
      SegmentLoss::Improvement own = cold;
      SegmentLoss::Improvement& improvement = first == 0 ? first_chain[side] : own;
      for (Index i = first; i < std::min(first + kSplitsPerChain, count(splits)); ++i) {
        sides(side, i) =
            improvement(side == 0 ? Interval{whole.start, splits[i]} : Interval{splits[i], whole.stop});
      }
    });
    return Vector(sides.row(0) + sides.row(1));
  };
  const GainCurve curve = search_splits(context.options.search, whole.start + context.min_size,
                                        whole.stop - context.min_size, gains);
  node.gains.resize(count(curve));
  for (const auto& [split, gain] : curve) {
    node.gains[count(node.splits)] = gain;
    node.splits.push_back(split);
    if (gain <= node.gain) continue;
    node.split = split;
    node.gain = gain;
  }
}

/// The searched seeded or wild intervals.
std::vector<SegmentNode> background(const SchemeContext& context, double lambda0) {
  const SegmentationOptions& options = context.options;
  if (options.scheme == Scheme::binary) return {};
  const std::vector<Interval> intervals =
      options.scheme == Scheme::seeded
          ? seeded_intervals(context.rows, 2 * context.min_size)
          : wild_intervals(context.rows, 2 * context.min_size, options.wild_intervals, options.seed);
  std::vector<SegmentNode> searches(intervals.size());
  context.runtime.parallel_for(count(intervals), kInfinity, [&](Index i) {
    searches[i].searched = intervals[i];
    searches[i].lambda0 = lambda0;
    find_split(searches[i], context);
  });
  return searches;
}

/// Searches the node, and tells whether its split passes the stopping rule.
bool examine(SegmentNode& node, const std::vector<SegmentNode>& searches, SchemeContext& context) {
  find_split(node, context);
  for (const SegmentNode& other : searches) {
    const bool inside = other.searched.start >= node.rows.start && other.searched.stop <= node.rows.stop;
    if (!inside || !(other.gain > node.gain)) continue;
    std::tie(node.searched, node.splits, node.gains, node.split, node.gain) =
        std::tie(other.searched, other.splits, other.gains, other.split, other.gain);
  }
  if (node.split < 0) return false;
  if (context.options.change_count) return true;
  if (!(node.gain > context.options.gamma.value_or(0))) return false;
  if (!context.cross_validates()) return true;
  node.improvement = context.improvement(node.searched, node.split, node.lambda0);
  return node.improvement > 0;
}

}  // namespace

std::vector<SegmentNode> split_greedily(SchemeContext& context) {
  std::vector<SegmentNode> tree{context.node({0, context.rows}, SchemeContext::kFirstPenalty)};
  const std::vector<SegmentNode> searches = background(context, tree[0].lambda0);
  const Index wanted = context.options.change_count.value_or(context.rows);
  std::multimap<double, Index> open;
  for (Index examined = 0; count(tree) / 2 < wanted;) {
    for (; examined < count(tree); ++examined) {
      context.runtime.report({"segments", examined, count(tree)});
      if (examine(tree[examined], searches, context)) open.emplace(-tree[examined].gain, examined);
    }
    if (open.empty()) break;
    SegmentNode& parent = tree[open.extract(open.begin()).mapped()];
    parent.left = count(tree);
    parent.right = parent.left + 1;
    const SegmentNode left = context.node({parent.rows.start, parent.split}, parent.lambda0);
    const SegmentNode right = context.node({parent.split, parent.rows.stop}, parent.lambda0);
    tree.insert(tree.end(), {left, right});
  }
  require(!context.options.change_count || count(tree) / 2 == wanted, "only ", count(tree) / 2,
          " change points can be placed greedily; lower min_size, or use exact segmentation");
  return tree;
}

}  // namespace graphshift
