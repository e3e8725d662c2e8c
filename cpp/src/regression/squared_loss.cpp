#include "regression/squared_loss.hpp"

#include "core/require.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

class GramHessian final : public fused::LossHessian {
 public:
  GramHessian(std::vector<BlockQuadratic>& blocks, const Vector& ridge) : blocks_(blocks), ridge_(ridge) {}

  Matrix block(Index k, const Indices& support) const override {
    Matrix result = blocks_[k].gram(support);
    result.diagonal() += rows(k) * ridge_(support);
    return result;
  }

  Product product(Index k, const Indices& support) const override {
    return [this, k, &support](const Vector& x) -> Vector {
      return blocks_[k].times(support, x) + rows(k) * x.cwiseProduct(ridge_(support));
    };
  }

 private:
  double rows(Index k) const { return static_cast<double>(blocks_[k].last() - blocks_[k].first()); }

  std::vector<BlockQuadratic>& blocks_;
  const Vector& ridge_;
};

}  // namespace

SquaredLoss::SquaredLoss(const Design& design, Runtime& runtime)
    : design_(design), runtime_(runtime), ridge_(Vector::Zero(design.width())), least_curvature_(ridge_) {
  // A block may have no response at all, and a predictor may be zero throughout.
  design.add_squares(0, design.rows(), least_curvature_.data());
  least_curvature_ = (least_curvature_.array() > 0).select(0.01 / design.rows() * least_curvature_, 1);
}

void SquaredLoss::set_blocks(const fused::Blocks& blocks) {
  std::vector<BlockQuadratic> next;
  auto old = quadratics_.begin();
  for (Index k = 0; k < blocks.size(); ++k) {
    const Index first = blocks.starts[k], last = blocks.starts[k + 1];
    while (old != quadratics_.end() && old->first() < first) ++old;
    const bool same = old != quadratics_.end() && old->first() == first && old->last() == last;
    next.push_back(same ? std::move(*old) : BlockQuadratic(design_, first, last));
  }
  quadratics_ = std::move(next);
  blocks_ = blocks;
}

double SquaredLoss::flops() const {
  double total = 0;
  for (const BlockQuadratic& block : quadratics_) total += block.flops();
  return total;
}

double SquaredLoss::hessian_flops(const Matrix& values) const {
  double total = 0;
  for (Index k = 0; k < values.rows(); ++k) total += quadratics_[k].gram_flops(&values(k, 0));
  return total;
}

double SquaredLoss::data_terms(const Matrix& values, Matrix& gradient) {
  Vector losses(values.rows());
  gradient.resize(values.rows(), values.cols());
  runtime_.parallel_for(values.rows(), flops(), [&](Index k) {
    losses[k] = quadratics_[k].evaluate(&values(k, 0), &gradient(k, 0));
  });
  return linalg::total(losses);
}

double SquaredLoss::evaluate(const Matrix& values, Matrix& gradient, Matrix& curvature) {
  double loss = data_terms(values, gradient);
  curvature.resize(values.rows(), values.cols());
  for (Index k = 0; k < values.rows(); ++k) {
    const auto ridge = blocks_.weight[k] * ridge_.transpose();
    gradient.row(k) += ridge.cwiseProduct(values.row(k));
    curvature.row(k) = quadratics_[k].squares().cwiseMax(least_curvature_).transpose() + ridge;
    loss += ridge.dot(values.row(k).cwiseAbs2()) / 2;
  }
  return loss;
}

Matrix SquaredLoss::spike() const {
  Matrix directions(blocks_.size(), design_.width());
  for (Index k = 0; k < blocks_.size(); ++k) {
    const Vector direction = design_.spike(blocks_.starts[k], blocks_.starts[k + 1]);
    if (direction.size() == 0) return {};
    directions.row(k) = direction;
  }
  return directions;
}

std::unique_ptr<fused::LossHessian> SquaredLoss::hessian(const Matrix&) const {
  return std::make_unique<GramHessian>(quadratics_, ridge_);
}

void SquaredLoss::focus(const Matrix& values) {
  focus_ = values;
  focus_loss_ = data_terms(focus_, focus_gradient_);
}

// Nothing can absorb a gradient in a coordinate with no penalty of its own, except by passing it along the
// cuts. So over each run of linked blocks it must sum to zero, which one least-squares step on the run
// achieves.
std::optional<double> SquaredLoss::balance_free_coordinates(const fused::Penalty& penalty) {
  constexpr Index kMostFree = 4000;
  constexpr std::size_t kMostKept = 64;
  Indices free;
  for (Index j = 0; j < design_.width(); ++j) {
    if (penalty.l1[j] == 0 && ridge_[j] == 0) free.push_back(j);
  }
  if (free.empty()) return 0.0;
  if (count(free) > kMostFree) return std::nullopt;
  if (pooled_.size() > kMostKept) pooled_.clear();
  // Calls visit(the run's least squares, its gradient, its first block, its number of blocks).
  const auto for_each_run = [&](const auto& visit) {
    blocks_.for_each_run([&](Index first, Index last) {
      const Index start = blocks_.starts[first], stop = blocks_.starts[last];
      visit(pooled_.try_emplace({start, stop, count(free)}, design_, start, stop, free).first->second,
            linalg::column_totals(focus_gradient_.middleRows(first, last - first)), first, last - first);
    });
  };
  Matrix balanced = focus_;
  for_each_run([&](const LeastSquares& pooled, const Vector& total, Index first, Index size) {
    balanced.middleRows(first, size).rowwise() += pooled.step(total).transpose();
  });
  focus(balanced);
  // Rounding leaves a trace of the gradient, which huge values would magnify in the bound. Removing it would
  // change the bound by its product with them, to first order. The free values may also be off by as much as
  // the penalised terms that they offset.
  double worst = 0, linear = 0;
  for_each_run([&](const LeastSquares& pooled, const Vector& total, Index first, Index size) {
    double unreached = 0, offset = 0;
    const double trace = std::abs(pooled.step(total, &unreached).dot(total));  // Its square, in residuals.
    worst = std::max(worst, unreached);
    for (const Index j : free) linear += total[j] * focus_(first, j);
    for (Index k = first; k < first + size; ++k) {
      Vector terms = focus_.row(k).transpose().cwiseAbs().cwiseProduct(quadratics_[k].squares().cwiseSqrt());
      terms(free).setZero();
      offset += std::pow(linalg::total(terms), 2);
    }
    linear -= trace + std::sqrt(trace * offset);  // The first is twice what one more step would gain.
  });
  constexpr double kRounding =
      1e-12;  // With more left, the predictors are too close to collinear for a bound.
  return worst <= kRounding * focus_loss_ ? std::optional(linear) : std::nullopt;
}

// The residuals are feasible when gradient + u + v_k - v_(k+1) is zero. A ridge absorbs any error at a cost
// that is second order. Otherwise what u cannot hold is passed to v, and what is left at the end is spread
// over the run.
SquaredLoss::Bound SquaredLoss::bound_at_focus(const fused::Penalty& penalty, const fused::Dual& dual) const {
  Matrix carried = Matrix::Zero(dual.v.rows(), dual.v.cols());
  Bound bound{2 * focus_loss_ - linalg::inner(focus_gradient_, focus_), focus_loss_};
  blocks_.for_each_run([&](Index first, Index last) {
    for (Index k = first; k < last; ++k) {
      for (Index j = 0; j < design_.width(); ++j) {
        const double force = focus_gradient_(k, j) + dual.v(k, j) - dual.v(k + 1, j) + carried(k, j);
        const double error = linalg::shrink(force, blocks_.weight[k] * penalty.l1[j]);
        if (ridge_[j] > 0) bound.quadratic += error * error / (2 * blocks_.weight[k] * ridge_[j]);
        carried(k + 1, j) = ridge_[j] > 0 ? 0 : error;
      }
    }
    const Vector left_over =
        carried.row(last) / static_cast<double>(blocks_.starts[last] - blocks_.starts[first]);
    bound.l1_excess =
        std::max(bound.l1_excess,
                 (penalty.l1.array() > 0).select(left_over.array().abs() / penalty.l1.array(), 0).maxCoeff());
    carried.row(last).setZero();
    for (Index k = first + 1; k < last; ++k) {
      carried.row(k) -= static_cast<double>(blocks_.starts[k] - blocks_.starts[first]) * left_over;
      const Index from = blocks_.starts[k - 1], cuts = blocks_.starts[k + 1] - from - 1;
      const double before = carried.row(k - 1).norm(), here = carried.row(k).norm();
      bound.fusion_excess = std::max(bound.fusion_excess,
                                     std::max(before, here) / penalty.radius.segment(from, cuts).minCoeff());
    }
  });
  return bound;
}

double SquaredLoss::dual_value(const fused::Penalty& penalty, const Matrix& values, const fused::Dual& dual) {
  focus(values);
  const std::optional<double> balance = balance_free_coordinates(penalty);
  bound_ = balance ? bound_at_focus(penalty, dual) : Bound();
  bound_.linear += balance.value_or(0);
  return scaled_dual_value(1);
}

void SquaredLoss::add_row_gradient(Index block, Index row, double* sum) const {
  design_.add_gradient(row, row + 1, &focus_(block, 0), sum);
}

void SquaredLoss::block_gradient(Index block, double* sum) const {
  std::copy_n(&focus_gradient_(block, 0), focus_gradient_.cols(), sum);
}

double SquaredLoss::scaled_dual_value(double factor) const {
  const double s = 1 / std::max(1 + bound_.l1_excess, 1 / factor + bound_.fusion_excess);
  return std::max(s * (bound_.linear - s * bound_.quadratic), 0.0);
}

}  // namespace graphshift
