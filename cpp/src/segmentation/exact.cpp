#include "core/require.hpp"
#include "segmentation/schemes.hpp"

namespace graphshift {
namespace {

/// Entry (start, stop) is the improvement of that segment on the whole series' model, where it can occur.
Matrix improvement_table(const SchemeContext& context, double lambda0) {
  const Index n = context.rows, least = context.min_size;
  context.runtime.require_memory(1.5 * n * n,
                                 "Exact segmentation is quadratic in the rows; use seeded segmentation.");
  const SegmentLoss::Improvement cold = context.loss.improvement_within({0, n}, lambda0);
  Matrix table = Matrix::Constant(n + 1, n + 1, -kInfinity);
  constexpr Index kStartsPerReport = 16;
  for (Index first = 0; first + least <= n; first += kStartsPerReport) {
    context.runtime.report({"segment losses", first, n - least + 1});
    context.runtime.parallel_for(kStartsPerReport, kInfinity, [&](Index offset) {
      const Index start = first + offset;
      if (start > 0 && start < least) return;
      SegmentLoss::Improvement improvement = cold;
      for (Index stop = start + least; stop <= n; ++stop) {
        if (stop == n || stop + least <= n) table(start, stop) = improvement({start, stop});
      }
    });
  }
  return table;
}

/// The best partitions into one segment, two, and so on.
class Partitions {
 public:
  explicit Partitions(const Matrix& table) : table_(table), value_(table.col(table.cols() - 1)) {}

  /// The total improvement of the best partition with the current number of changes.
  double value() const { return value_[0]; }

  void add_change() {
    Indices& next = next_.emplace_back(value_.size());
    for (Index start = 0; start < value_.size(); ++start) {  // Reads only later entries, which are still old.
      value_[start] = (table_.row(start).transpose() + value_).maxCoeff(&next[start]);
    }
  }

  Indices bounds() const {
    Indices result{0};
    for (auto level = next_.rbegin(); level != next_.rend(); ++level)
      result.push_back((*level)[result.back()]);
    result.push_back(value_.size() - 1);
    return result;
  }

 private:
  const Matrix& table_;
  Vector value_;  // From each row to the end.
  std::vector<Indices> next_;
};

Indices choose_partition(const Matrix& table, SchemeContext& context, double lambda0) {
  const SegmentationOptions& options = context.options;
  Partitions partitions(table);
  Indices best;
  double least = kInfinity;
  for (Index changes = 0; changes < context.rows / context.min_size; ++changes, partitions.add_change()) {
    const Indices bounds = partitions.bounds();
    if (options.change_count == changes) return bounds;
    double cost = options.gamma.value_or(0) * changes - partitions.value();
    if (context.cross_validates()) {
      cost = 0;
      for (Index k = 0; k <= changes; ++k)
        cost += context.node({bounds[k], bounds[k + 1]}, lambda0).held_out_loss;
      if (cost >= least && changes > count(best) - 1) break;  // Two more changes have not helped.
    }
    if (cost < least) {
      least = cost;
      best = bounds;
    }
  }
  return best;
}

}  // namespace

std::vector<SegmentNode> partition_exactly(SchemeContext& context) {
  std::vector<SegmentNode> tree{context.node({0, context.rows}, SchemeContext::kFirstPenalty)};
  const double lambda0 = tree[0].lambda0;
  const Matrix table = improvement_table(context, lambda0);
  const Indices bounds = choose_partition(table, context, lambda0);
  for (Index k = 1; k + 1 < count(bounds); ++k) {
    SegmentNode& node = tree.back();
    const Index start = bounds[k - 1], stop = bounds[k + 1];
    node.searched = {start, stop};
    node.splits = index_range(start + context.min_size, stop - context.min_size + 1);
    node.gains.resize(count(node.splits));
    for (Index i = 0; i < node.gains.size(); ++i) {
      node.gains[i] = table(start, node.splits[i]) + table(node.splits[i], stop) - table(start, stop);
    }
    node.split = bounds[k];
    node.gain = node.gains[node.split - node.splits[0]];
    if (context.cross_validates()) node.improvement = context.improvement(node.searched, node.split, lambda0);
    node.left = count(tree);
    node.right = node.left + 1;
    tree.insert(tree.end(), {context.node({start, bounds[k]}, lambda0),
                             context.node({bounds[k], context.rows}, lambda0)});
  }
  return tree;
}

}  // namespace graphshift
