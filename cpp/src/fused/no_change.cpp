// Let b be the solution without jumps and g the gradient there. It stays optimal while the scale is at least
//   max over directions d of  -[g'd + (directional derivative of the l1 term)] / (fusion penalty of d).
// That ratio is maximised over the blocks, and the row scan adds cuts until the multipliers are feasible on
// every row.
#include "fused/no_change.hpp"

#include "core/require.hpp"
#include "fused/block_prox.hpp"
#include "fused/group_ratio.hpp"
#include "fused/row_scan.hpp"
#include "fused/working_set.hpp"
#include "linalg/dense.hpp"

namespace graphshift::fused {
namespace {

constexpr double kMargin = 3e-5;
constexpr int kRatioSteps = 50;
constexpr int kRounds = 200;

/// The problem linearised at a solution without jumps, as a prox whose answer then is `offset`.
struct Linearised {
  Matrix metric, target, offset;
  double largest_slope;
};

Linearised linearise(const Penalty& unit, const Blocks& blocks, const Matrix& values, Matrix gradient) {
  Matrix metric = blocks.weight.replicate(1, unit.width());
  const Matrix l1_slope = (metric.array().rowwise() * unit.l1.transpose().array()) * values.array().sign();

  // The gradient of each run between free cuts is balanced only to the solver's tolerance.
  blocks.for_each_run([&](Index first, Index last) {
    const double weight = linalg::total(blocks.weight.segment(first, last - first));
    for (Index j = 0; j < unit.fused; ++j) {
      const double sum = gradient.col(j).segment(first, last - first).sum(), limit = weight * unit.l1[j];
      const double excess =
          values(first, j) == 0 ? linalg::shrink(sum, limit) : sum + std::copysign(limit, values(first, j));
      gradient.col(j).segment(first, last - first) -=
          excess / weight * blocks.weight.segment(first, last - first);
    }
  });
  gradient.rightCols(unit.width() - unit.fused) = -l1_slope.rightCols(unit.width() - unit.fused);

  // Away from zero the l1 term is linear. An offset that no step can cross expresses that to the prox.
  const double far =
      1e3 * ((gradient + l1_slope).cwiseQuotient(metric).cwiseAbs().maxCoeff() + unit.l1.maxCoeff());
  Matrix offset = far * values.array().sign(), target = offset - gradient.cwiseQuotient(metric);
  return {std::move(metric), std::move(target), std::move(offset),
          (gradient + l1_slope).cwiseAbs().maxCoeff()};
}

/// Raises `scale` to the largest ratio by Dinkelbach's iteration, each step one prox, and writes multipliers
/// that are feasible at it.
void raise_entrywise(const Penalty& unit, const Blocks& blocks, const Linearised& problem, double& scale,
                     Matrix& v, Runtime& runtime) {
  if (scale == 0) scale = 1e-9 * problem.largest_slope / blocks.radius.maxCoeff();
  if (scale == 0) return;
  Blocks scaled = blocks;
  BlockProx prox(unit, scaled, problem.offset, runtime);
  Matrix direction;
  Dual dual;
  for (int step = 0; step < kRatioSteps; ++step) {
    scaled.radius = scale * (1 + kMargin) * blocks.radius;
    prox.solve(problem.metric, problem.target, {}, direction, dual);
    direction -= problem.offset;
    double fusion = 0;
    for (Index k = 1; k < blocks.size(); ++k)
      fusion += blocks.radius[k] * unit.jump_size(&direction(k - 1, 0), &direction(k, 0));
    if (fusion == 0) break;
    scale = scale * (1 + kMargin) + direction.cwiseAbs2().cwiseProduct(problem.metric).sum() / fusion;
  }
  v = std::move(dual.v);
}

}  // namespace

double no_change_scale(Loss& loss, const Penalty& penalty, Piecewise& solution, Runtime& runtime) {
  if (penalty.fused == 0 || penalty.rows() < 2 || penalty.radius.maxCoeff() == 0) return 0;
  const Runtime::Quiet quiet(runtime);
  Penalty rigid = penalty;
  rigid.radius = (penalty.radius.array() > 0).select(Vector::Constant(penalty.radius.size(), kRigid), 0);
  solution = resample(solution, penalty.required_starts());
  solve(loss, rigid, {1e-12, 20000}, solution, runtime);

  double scale = 0, certified = 0;
  Piecewise chains;
  Vector eta_of_row = Vector::Zero(penalty.rows() + 1);
  for (int round = 0; round < kRounds; ++round) {
    const Blocks blocks = penalty.blocks(solution.starts);
    require_block_memory(blocks.size(), penalty.width(), runtime);
    loss.set_blocks(blocks);
    Matrix gradient, curvature, v = Matrix::Zero(blocks.size() + 1, penalty.width());
    loss.evaluate(solution.values, gradient, curvature);
    const Linearised problem = linearise(penalty, blocks, solution.values, std::move(gradient));
    if (blocks.radius.maxCoeff() > 0 && penalty.grouped()) {
      Vector eta = eta_of_row(blocks.starts);
      chains =
          chains.starts.empty() ? Piecewise{blocks.starts, problem.offset} : resample(chains, blocks.starts);
      GroupRatio ratio(penalty, blocks, problem.metric, problem.target, chains.values, runtime);
      scale = ratio.solve(kMargin, eta, chains.values, v) / (1 + kMargin);
      eta_of_row(blocks.starts) = eta;
    } else if (blocks.radius.maxCoeff() > 0) {
      raise_entrywise(penalty, blocks, problem, scale, v, runtime);
    }
    loss.focus(solution.values);
    const Scan scan = scan_rows(loss, penalty, blocks, v, scale * (1 + 2 * kMargin), runtime);
    certified = std::max(scale * (1 + 3 * kMargin), scan.worst);
    if (scan.cuts.empty()) break;
    solution = resample(solution, joined(solution.starts, scan.cuts));
  }
  return certified;
}

std::vector<double> descending_grid(double largest, double ratio, Index steps) {
  require(steps >= 1, "a path needs at least 1 step, got ", steps);
  require(ratio > 0 && ratio <= 1, "ratio must be above 0 and at most 1, got ", ratio);
  std::vector<double> grid{largest};
  for (Index i = 1; i < steps && largest > 0; ++i)
    grid.push_back(largest * std::pow(ratio, i / (steps - 1.0)));
  return grid;
}

}  // namespace graphshift::fused
