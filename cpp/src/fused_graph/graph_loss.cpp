#include "fused_graph/graph_loss.hpp"

#include "core/memory.hpp"
#include "core/require.hpp"
#include "core/rounding.hpp"
#include "fused_graph/graph_hessian.hpp"
#include "linalg/packed.hpp"

namespace graphshift {

void GraphLoss::set_blocks(const fused::Blocks& blocks) {
  const Index width = linalg::packed_size(series_.variables());
  Matrix scatter = large_matrix(blocks.size(), width);
  runtime_.parallel_for(blocks.size(), 2.0 * series_.size() * width, [&](Index k) {
    const Index first = blocks.starts[k], last = blocks.starts[k + 1];
    const Index old = std::lower_bound(starts_.begin(), starts_.end(), first) - starts_.begin();
    if (old + 1 < count(starts_) && starts_[old] == first && starts_[old + 1] == last) {
      scatter.row(k) = scatter_.row(old);
    } else {
      scatter.row(k).setZero();
      series_.add_scatter(first, last, &scatter(k, 0));
    }
  });
  starts_ = blocks.starts;
  weight_ = blocks.weight;
  scatter_ = std::move(scatter);
}

double GraphLoss::sum_over_blocks(const std::function<double(Index, Matrix&)>& term) const {
  const Index size = weight_.size(), p = series_.variables();
  const Index chunk = std::max<Index>(1, 2000 / (p * p));
  Vector terms(size);
  runtime_.parallel_for((size + chunk - 1) / chunk, flops(), [&](Index task) {
    Matrix workspace(p, p);
    for (Index k = task * chunk; k < std::min(size, (task + 1) * chunk); ++k) terms[k] = term(k, workspace);
  });
  return linalg::total(terms);
}

double GraphLoss::evaluate(const Matrix& values, Matrix& gradient, Matrix& curvature) {
  const Index p = series_.variables(), width = values.cols();
  gradient.resize(values.rows(), width);
  curvature.resize(values.rows(), width);
  return sum_over_blocks([&](Index k, Matrix& w) {
    const double n = weight_[k];
    linalg::unpack_lower(&values(k, 0), w);
    const double log_det = linalg::invert(w);
    if (!std::isfinite(log_det)) return kInfinity;
    linalg::pack(w, &gradient(k, 0));
    double* bend = &curvature(k, 0);
    const double* variance = &gradient(k, width - p);
    for (Index i = 0; i < p; ++i) {
      for (Index j = 0; j < i; ++j) *bend++ = n * (variance[i] * variance[j] + w(i, j) * w(i, j));
    }
    for (Index i = 0; i < p; ++i) *bend++ = n * variance[i] * variance[i];
    gradient.row(k) = scatter_.row(k) - n * gradient.row(k);
    return linalg::dot(&scatter_(k, 0), &values(k, 0), width) - n * log_det;
  });
}

double GraphLoss::rounding(const Matrix& values) const {
  const Index p = series_.variables();
  const double inflation = linalg::inner(scatter_.rightCols(p), values.rightCols(p));
  return gaussian_rounding(inflation - p * linalg::total(weight_));
}

double GraphLoss::flops() const {
  const double p = static_cast<double>(series_.variables());
  return (p + 150) * p * p * weight_.size();
}

double GraphLoss::product_flops(const Matrix& values) const {
  // Beside the rows of W that each non-zero entry takes: gathering it, and the passes over whole matrices.
  constexpr double kGatherFlops = 100, kPassFlops = 10;
  return (3.0 * series_.variables() + kGatherFlops) * (values.array() != 0).count() +
         kPassFlops * values.size();
}

std::unique_ptr<fused::LossHessian> GraphLoss::hessian(const Matrix& values) const {
  return std::make_unique<GraphHessian>(values, weight_, series_.variables(), runtime_);
}

double GraphLoss::dual_value(const fused::Penalty&, const Matrix&, const fused::Dual& dual) {
  return dual_value_ = sum_over_blocks([&](Index k, Matrix& w) {
           const Vector packed =
               (scatter_.row(k) + dual.u.row(k) + (dual.v.row(k) - dual.v.row(k + 1))) / weight_[k];
           linalg::unpack_lower(packed.data(), w);
           return linalg::cholesky(w) ? weight_[k] * (linalg::factor_log_det(w) + w.rows()) : -kInfinity;
         });
}

void GraphLoss::add_row_gradient(Index, Index row, double* sum) const { series_.add_scatter(row, sum); }

void GraphLoss::block_gradient(Index block, double* sum) const {
  std::copy_n(&scatter_(block, 0), scatter_.cols(), sum);
}

// Scaling the multipliers turns each row's W into factor W + (1 - factor) S_t, which is at least factor W.
double GraphLoss::scaled_dual_value(double factor) const {
  return dual_value_ + linalg::total(weight_) * series_.variables() * std::log(factor);
}

}  // namespace graphshift
