#include "fused/row_scan.hpp"

#include "linalg/dense.hpp"

namespace graphshift::fused {
namespace {

Scan scan_block(const Loss& loss, const Penalty& penalty, const Blocks& blocks, const Matrix& v, Index k,
                double threshold, Runtime& runtime) {
  Scan scan;
  const Index first = blocks.starts[k], last = blocks.starts[k + 1], width = penalty.width();
  if (last == first + 1) return scan;
  Vector drift(width), running = v.row(k);
  loss.block_gradient(k, drift.data());
  drift = (v.row(k + 1).transpose() - running - drift) / blocks.weight[k];
  double peak = 0;  // Of the current stretch; 0 outside one.
  for (Index t = first; t + 1 < last; ++t) {
    if (t % 256 == 0) runtime.poll();
    loss.add_row_gradient(k, t, running.data());
    linalg::axpy(penalty.row_weight[t], drift.data(), running.data(), width);
    const double ratio = penalty.dual_norm(running.data()) / penalty.radius[t];
    scan.worst = std::max(scan.worst, ratio);
    if (ratio <= threshold) {
      peak = 0;
    } else if (ratio > peak) {
      if (peak == 0) scan.cuts.emplace_back();
      scan.cuts.back() = t + 1;
      peak = ratio;
    }
  }
  return scan;
}

}  // namespace

Scan scan_rows(const Loss& loss, const Penalty& penalty, const Blocks& blocks, const Matrix& v,
               double threshold, Runtime& runtime) {
  std::vector<Scan> parts(blocks.size());
  runtime.parallel_for(blocks.size(), 6.0 * penalty.rows() * penalty.width(), [&](Index k) {
    parts[k] = scan_block(loss, penalty, blocks, v, k, threshold, runtime);
  });
  Scan scan;
  for (const Scan& part : parts) {
    scan.worst = std::max(scan.worst, part.worst);
    scan.cuts.insert(scan.cuts.end(), part.cuts.begin(), part.cuts.end());
  }
  return scan;
}

}  // namespace graphshift::fused
