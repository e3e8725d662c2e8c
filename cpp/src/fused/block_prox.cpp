#include "fused/block_prox.hpp"

#include "core/ranges.hpp"
#include "fused/fused_lasso_1d.hpp"
#include "fused/group_newton.hpp"
#include "linalg/dense.hpp"

namespace graphshift::fused {

BlockProx::BlockProx(const Penalty& penalty, const Blocks& blocks, const Matrix& start, Runtime& runtime,
                     Vector idle)
    : penalty_(penalty), blocks_(blocks), runtime_(runtime) {
  if (penalty.grouped() && penalty.fused > 0 && blocks.radius.maxCoeff() > 0) {
    newton_ = std::make_unique<GroupNewton>(penalty, blocks, start, runtime, std::move(idle));
  }
}

BlockProx::~BlockProx() = default;

Vector BlockProx::idle() const { return newton_ ? newton_->idle() : Vector::Zero(blocks_.size() + 1); }

void BlockProx::solve(const Matrix& metric, const Matrix& target, const Accuracy& accuracy, Matrix& values,
                      Dual& dual) {
  const Index size = blocks_.size(), width = penalty_.width();
  const Index coupled = blocks_.radius.maxCoeff() > 0 ? penalty_.fused : 0;
  values.resize(size, width);
  dual.u.resize(size, width);
  dual.v.resize(size + 1, width);
  dual.v.row(size).setZero();
  Accuracy remaining = accuracy;
  remaining.reference -=
      sum_over_ranges(runtime_, size, kEntryFlops * (width - coupled), [&](Index first, Index last) {
        double cost = 0;
        for (Index k = first; k < last; ++k) {
          for (Index j = coupled; j < width; ++j) {
            const double l1 = blocks_.weight[k] * penalty_.l1[j];
            const double value = linalg::shrink(target(k, j), l1 / metric(k, j)), move = value - target(k, j);
            values(k, j) = value;
            dual.v(k, j) = 0;
            cost += metric(k, j) * move * move / 2 + l1 * std::abs(value);
          }
        }
        return cost;
      });
  if (newton_) {
    newton_->solve(metric, target, remaining, values, dual.v);
  } else if (coupled > 0) {
    solve_entrywise(metric, target, values, dual.v);
  }
  // Off zero, an inexact u would cost the duality gap first order in its error, and the exact one second
  // order.
  for_each_range(runtime_, size, kEntryFlops * width, [&](Index first, Index last) {
    for (Index k = first; k < last; ++k) {
      dual.u.row(k) =
          metric.row(k).cwiseProduct(target.row(k) - values.row(k)) + dual.v.row(k + 1) - dual.v.row(k);
      const double *value = &values(k, 0), *l1 = penalty_.l1.data(), weight = blocks_.weight[k];
      double* u = &dual.u(k, 0);
      for (Index j = 0; j < width; ++j) u[j] = value[j] != 0 ? std::copysign(weight * l1[j], value[j]) : u[j];
    }
  });
  penalty_.make_feasible(blocks_, dual, runtime_);
}

// Most columns of a sparse fit are zero throughout. They are so if multipliers within the radii can balance
// every block, which for many columns at once is quicker to try than to solve.
BlockProx::Columns BlockProx::try_zeros(const Matrix& metric, const Matrix& target, Index first, Index n,
                                        Matrix& values, Matrix& v) const {
  const Index size = blocks_.size();
  const auto l1 = penalty_.l1.segment(first, n).array(), scale = penalty_.entrywise.segment(first, n).array();
  const auto part = [&](auto& all, Index k) { return all.row(k).segment(first, n).transpose().array(); };
  // Until the way back, `v` and `values` hold the least and the most that the blocks before can pass on.
  Columns low = Columns::Zero(n), high = low, excess = low;
  for (Index k = 0; k < size; ++k) {
    part(v, k) = low;
    part(values, k) = high;
    const Columns force = part(metric, k) * part(target, k);
    low = (low - force - blocks_.weight[k] * l1).max(-blocks_.radius[k + 1] * scale);
    high = (high - force + blocks_.weight[k] * l1).min(blocks_.radius[k + 1] * scale);
    excess = excess.max(low - high);
  }
  for (Index k = size - 1; k >= 0; --k) {
    const Columns middle = part(v, k + 1) + part(metric, k) * part(target, k);
    part(v, k) = (middle - blocks_.weight[k] * l1)
                     .max(0)
                     .min(middle + blocks_.weight[k] * l1)
                     .max(part(v, k))
                     .min(part(values, k));
    part(values, k).setZero();
  }
  return excess;
}

void BlockProx::solve_entrywise(const Matrix& metric, const Matrix& target, Matrix& values, Matrix& v) {
  const Index size = blocks_.size(), columns = penalty_.fused;
  runtime_.parallel_for(
      (columns + kColumnsPerTask - 1) / kColumnsPerTask, 60.0 * size * columns, [&](Index task) {
        const Index first = task * kColumnsPerTask, n = std::min(kColumnsPerTask, columns - first);
        const Columns excess = try_zeros(metric, target, first, n, values, v);
        FusedLasso1d line(size);
        for (Index j = first; j < first + n; ++j) {
          if (excess[j - first] == 0) continue;
          line.metric = metric.col(j);
          line.target = target.col(j);
          line.l1 = penalty_.l1[j] * blocks_.weight;
          line.radius = penalty_.entrywise[j] * blocks_.radius;
          line.solve();
          values.col(j) = line.values;
          v.col(j) = line.v;
        }
      });
}

}  // namespace graphshift::fused
