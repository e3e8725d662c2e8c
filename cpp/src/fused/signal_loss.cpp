#include "fused/signal_loss.hpp"

#include "linalg/dense.hpp"

namespace graphshift::fused {

void SignalLoss::set_blocks(const Blocks& blocks) {
  weight_ = blocks.weight;
  means_.setZero(blocks.size(), signal_.cols());
  spread_ = 0;
  for (Index k = 0; k < blocks.size(); ++k) {
    for (Index t = blocks.starts[k]; t < blocks.starts[k + 1]; ++t) {
      means_.row(k) += row_weight_[t] / weight_[k] * signal_.row(t);
    }
    for (Index t = blocks.starts[k]; t < blocks.starts[k + 1]; ++t) {
      spread_ += row_weight_[t] * (signal_.row(t) - means_.row(k)).squaredNorm() / 2;
    }
  }
}

double SignalLoss::evaluate(const Matrix& values, Matrix& gradient, Matrix& curvature) {
  curvature = weight_.replicate(1, values.cols());
  gradient = curvature.cwiseProduct(values - means_);
  return spread_ + gradient.cwiseProduct(values - means_).sum() / 2;
}

double SignalLoss::flops() const { return 4.0 * means_.size(); }

double SignalLoss::dual_value(const Penalty&, const Matrix&, const Dual& dual) {
  const Index size = weight_.size();
  const Matrix force = dual.u + dual.v.topRows(size) - dual.v.bottomRows(size);
  linear_ = linalg::inner(force, means_) + 2 * spread_;
  quadratic_ = force.rowwise().squaredNorm().cwiseQuotient(weight_).sum() / 2 + spread_;
  return linear_ - quadratic_;
}

void SignalLoss::add_row_gradient(Index block, Index row, double* sum) const {
  Eigen::Map<Vector>(sum, signal_.cols()) +=
      row_weight_[row] * (means_.row(block) - signal_.row(row)).transpose();
}

void SignalLoss::block_gradient(Index, double* sum) const { std::fill_n(sum, signal_.cols(), 0.0); }

double SignalLoss::scaled_dual_value(double factor) const { return factor * (linear_ - factor * quadratic_); }

}  // namespace graphshift::fused
