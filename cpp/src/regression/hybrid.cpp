#include "regression/hybrid.hpp"

#include <utility>

#include "core/random.hpp"
#include "core/require.hpp"
#include "graphshift/prox/fista.hpp"
#include "linalg/dense.hpp"
#include "regression/chain_descent.hpp"
#include "regression/subgradient.hpp"

namespace graphshift {
namespace {

class Hybrid {
 public:
  Hybrid(const Design& design, SquaredLoss& loss, const fused::Penalty& penalty,
         const RegressionOptions& options, Matrix start, Runtime& runtime)
      : loss_(loss),
        penalty_(penalty),
        options_(options),
        runtime_(runtime),
        rows_(penalty.blocks(fused::every_row(penalty.rows()))),
        values_(std::move(start)),
        descent_(design, penalty, loss.ridge(), values_, runtime),
        dual_{Matrix::Zero(values_.rows(), values_.cols()), Matrix::Zero(values_.rows() + 1, values_.cols())},
        random_(options.seed) {}

  Status run() {
    constexpr int kMostIdleRounds = 20;
    Status status;
    double bound = 0;
    for (int idle = 0;;) {
      descend_locally(objective());
      descend_all_chains();
      const double before = status.duality_gap;
      status.objective = objective();
      const Matrix direction = least_subgradient(penalty_, values_, gradient_, accuracy(), dual_, runtime_);
      bound = std::max(bound, loss_.dual_value(penalty_, values_, dual_));
      status.duality_gap = std::max(status.objective - bound, 0.0);
      status.converged = status.duality_gap <= gap_tolerance(options_.tol, status.objective);
      runtime_.report({"hybrid", ++status.iterations, 0, status.objective, status.duality_gap});
      idle = status.duality_gap < 0.999 * before ? 0 : idle + 1;
      if (status.converged || status.iterations == options_.max_iterations || idle == kMostIdleRounds)
        return status;
      step_along(direction);
    }
  }

  fused::Piecewise solution() const { return fused::merge_equal({rows_.starts, values_}); }

 private:
  /// Also sets the gradient.
  double objective() {
    loss_.set_blocks(rows_);
    return loss_.evaluate(values_, gradient_, curvature_) + penalty_.value(rows_, values_, runtime_);
  }

  /// The duality gap is first order in the error of a gradient.
  double accuracy() const {
    return 1e-3 * options_.tol * std::max(gradient_.norm() / std::sqrt(values_.rows()), 1e-3);
  }

  Indices sweep() {
    Indices order = index_range(0, values_.rows());
    if (options_.random_sweep) random_.shuffle(order);
    return order;
  }

  void descend_locally(double objective) {
    constexpr int kMostSweeps = 20;
    const double progress = gap_tolerance(std::max(options_.tol, 1e-9), objective);
    for (int round = 0; round < kMostSweeps; ++round) {
      for (int i = 0; i < kMostSweeps && descent_.descend_rows(sweep()) > progress;) ++i;
      int fusions = 0;
      while (fusions < kMostSweeps && descent_.descend_chains(sweep()) > progress) ++fusions;
      if (fusions == 0) return;
    }
  }

  /// Section 3.3: the jumps count as smooth. When one collapses, the chains fuse and the descent restarts.
  void descend_all_chains() {
    constexpr Index kFistaSteps = 5000;
    constexpr double kCollapsed = 1e-3;
    for (bool collapsed = true; collapsed;) {
      const double before = objective();
      const fused::Piecewise chains = solution();
      const fused::Blocks blocks = penalty_.blocks(chains.starts);
      const Index size = blocks.size(), width = values_.cols();
      loss_.set_blocks(blocks);
      // FISTA sees each chain times the root of its length, so that long and short ones are equally stiff.
      const Vector stretch = blocks.weight.cwiseSqrt();
      const auto unscaled = [&](const Vector& x) -> Matrix {
        return Eigen::Map<const Matrix>(x.data(), size, width).array().colwise() / stretch.array();
      };
      const auto jump = [](const Matrix& values, Index k) -> Vector {
        return values.row(k) - values.row(k - 1);
      };
      Index fused_cut = 0;
      Matrix gradient;
      CompositeProblem problem;
      problem.gradient = [&](const Vector& x, Vector& out) {
        runtime_.poll();
        const Matrix values = unscaled(x);
        loss_.evaluate(values, gradient, curvature_);
        for (Index k = 1; k < size; ++k) {
          const Vector pull = blocks.radius[k] * jump(values, k).normalized();
          gradient.row(k) += pull;
          gradient.row(k - 1) -= pull;
        }
        Eigen::Map<Matrix>(out.data(), size, width) = gradient.array().colwise() / stretch.array();
      };
      problem.prox = [&](Vector& x, double lipschitz) {
        for (Index i = 0; i < x.size(); ++i)
          x[i] = linalg::shrink(x[i], stretch[i / width] * penalty_.l1[i % width] / lipschitz);
      };
      problem.stop = [&](const Vector& x) {
        const Matrix values = unscaled(x);
        for (Index k = 1; k < size; ++k) {
          if (blocks.radius[k] > 0 && jump(values, k).norm() < kCollapsed * jump(chains.values, k).norm())
            fused_cut = k;
        }
        return fused_cut > 0;
      };
      Vector start(size * width);
      Eigen::Map<Matrix>(start.data(), size, width) = chains.values.array().colwise() * stretch.array();
      const FistaOptions settings{curvature_.minCoeff(), true, accuracy(), kFistaSteps};
      Matrix found = unscaled(fista(problem, start, settings).x);
      collapsed = fused_cut > 0;
      if (collapsed) {
        const bool earlier_is_longer = blocks.weight[fused_cut - 1] >= blocks.weight[fused_cut];
        found.row(fused_cut - !earlier_is_longer) = found.row(fused_cut - earlier_is_longer);
      }
      Matrix previous = std::exchange(values_, fused::expand({chains.starts, found}));
      if (objective() <= before + 1e-13 * std::abs(before)) continue;
      values_ = std::move(previous);
      return;
    }
  }

  /// The exact line search of section 2.5, by bisection on the slope.
  void step_along(const Matrix& direction) {
    const double rate = -linalg::inner(gradient_, direction);
    Matrix moved_gradient;
    const double size = direction.norm(), probe = (values_.norm() + 1) / size;
    if (size == 0) return;
    loss_.evaluate(values_ - probe * direction, moved_gradient, curvature_);
    const double bend = std::max(linalg::inner(gradient_ - moved_gradient, direction) / probe, 0.0);
    const auto slope = [&](double length) {
      const Matrix at = values_ - length * direction;
      double total = rate + length * bend -
                     linalg::column_totals(at.cwiseSign().cwiseProduct(direction)).dot(penalty_.l1);
      for (Index t = 1; t < at.rows(); ++t) {
        const Vector turn = direction.row(t) - direction.row(t - 1);
        const Vector jump = (values_.row(t) - values_.row(t - 1)).transpose() - length * turn;
        total -= penalty_.radius[t - 1] * jump.normalized().dot(turn);
      }
      return total;
    };
    double low = 0, high = 1 / curvature_.maxCoeff();
    for (int i = 0; i < 60 && slope(high) < 0; ++i) high *= 2;
    for (int i = 0; i < 40; ++i) (slope((low + high) / 2) < 0 ? low : high) = (low + high) / 2;
    values_ -= low * direction;
  }

  SquaredLoss& loss_;
  const fused::Penalty& penalty_;
  const RegressionOptions& options_;
  Runtime& runtime_;
  fused::Blocks rows_;
  Matrix values_, gradient_, curvature_;
  ChainDescent descent_;
  fused::Dual dual_;
  Random random_;
};

}  // namespace

Status solve_hybrid(const Design& design, SquaredLoss& loss, const fused::Penalty& penalty,
                    const RegressionOptions& options, fused::Piecewise& solution, Runtime& runtime) {
  fused::require_block_memory(penalty.rows(), penalty.width(), runtime);
  Hybrid hybrid(design, loss, penalty, options, fused::expand(solution), runtime);
  const Status status = hybrid.run();
  solution = hybrid.solution();
  return status;
}

}  // namespace graphshift
