#include "fused/row_scan.hpp"

#include "linalg/dense.hpp"

namespace graphshift::fused {
namespace {

constexpr Index kCellsBetweenPolls = 1 << 20;

/// Writes the ratios of half the cuts inside block k. The multipliers are known at both of its ends, so each
/// half starts from its own; the later one runs backwards on their negatives.
void scan_half(const Loss& loss, const Penalty& penalty, const Blocks& blocks, const Matrix& v, Index k,
               bool later, Vector& ratios, Runtime& runtime) {
  const Index first = blocks.starts[k], last = blocks.starts[k + 1], width = penalty.width();
  const Index cuts = (last - first - later) / 2;
  if (cuts == 0) return;
  Vector drift(width), running = (later ? -1 : 1) * v.row(k + later);
  loss.block_gradient(k, drift.data());
  drift = ((v.row(k + 1) - v.row(k)).transpose() - drift) / blocks.weight[k];
  for (Index i = 0; i < cuts; ++i) {
    const Index row = later ? last - 1 - i : first + i, cut = row - later;
    if (i % (1 + kCellsBetweenPolls / width) == 0) runtime.poll();
    loss.add_row_gradient(k, row, running.data());
    linalg::axpy(penalty.row_weight[row], drift.data(), running.data(), width);
    ratios[cut] = penalty.dual_norm(running.data()) / penalty.radius[cut];
  }
}

}  // namespace

Scan scan_rows(const Loss& loss, const Penalty& penalty, const Blocks& blocks, const Matrix& v,
               double threshold, Runtime& runtime) {
  Vector ratios = Vector::Zero(penalty.rows());  // They stay zero between blocks.
  runtime.parallel_for(2 * blocks.size(), 6.0 * penalty.rows() * penalty.width(), [&](Index task) {
    scan_half(loss, penalty, blocks, v, task / 2, task % 2, ratios, runtime);
  });
  Scan scan;
  double peak = 0;  // Of the current stretch; 0 outside one.
  for (Index t = 0; t < ratios.size(); ++t) {
    scan.worst = std::max(scan.worst, ratios[t]);
    if (ratios[t] <= threshold) {
      peak = 0;
    } else if (ratios[t] > peak) {
      if (peak == 0) scan.cuts.emplace_back();
      scan.cuts.back() = t + 1;
      peak = ratios[t];
    }
  }
  return scan;
}

}  // namespace graphshift::fused
