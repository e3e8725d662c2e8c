#include "fused/block_solver.hpp"

#include <utility>

#include "core/memory.hpp"
#include "core/ranges.hpp"
#include "core/require.hpp"
#include "fused/newton_solvers.hpp"
#include "linalg/dense.hpp"

namespace graphshift::fused {
namespace {

/// Each at least doubles the stiffness, so this many span the digits of a double.
constexpr int kStepBacktracks = 60;
/// The spike's prox is quadratic in the blocks.
constexpr Index kMostSpikedBlocks = 100;
/// The prox may err by this share of the decrease that it brings.
constexpr double kProxShare = 0.05;
/// Armijo's usual share of the promised decrease.
constexpr double kSufficientDecrease = 1e-4;
/// Objectives closer than the first, relatively, are told apart by curvature; a gain below the second is
/// rounding.
constexpr double kLevel = 1e-12, kRounding = 1e-14;
/// A failed step raises the stiffness to the curvature that it met, within these factors, or by the last if
/// it left the domain.
constexpr double kLeastStiffening = 2, kMostStiffening = 100, kBlindStiffening = 3;

/// Gradient steps that settle the zeros and jumps, on which a Newton step works.
constexpr Index kStepsBetweenNewton = 5;
/// A Newton step is solved at most so often, each time with the entries held that crossed zero, unless
/// holding them costs no more than this share of its decrease.
constexpr int kHoldRounds = 4;
constexpr double kHarmlessShare = 0.03;
/// Measured costs: of the prox; and of a Newton step, in solves and in evaluations for its line search.
constexpr double kProxFlopsPerEntry = 800, kSolvesPerNewton = 2, kStepsPerNewton = 5;
/// A Newton step pays if it goes at least the first share of its way. The next then waits only until gradient
/// steps have cost the second share of it.
constexpr double kPayingLength = 0.25, kPayingShare = 0.15;
/// After one that does not, the wait grows by the first factor, up to the second.
constexpr double kPatienceGrowth = 1.5, kMostPatience = 4;
/// A shorter Newton step gains less than a gradient step.
constexpr double kShortestStep = 1e-2;
/// Levenberg and Marquardt's rule: a full step divides the damping by this, and one below half multiplies it.
constexpr double kDampingFactor = 5, kLeastDamping = 1e-12, kMostDamping = 0.1;

}  // namespace

BlockSolver::BlockSolver(Loss& loss, const Penalty& penalty, const Blocks& blocks, Matrix start,
                         StepSchedule& schedule, Runtime& runtime)
    : loss_(loss),
      penalty_(penalty),
      blocks_(blocks),
      schedule_(schedule),
      runtime_(runtime),
      prox_(std::in_place, penalty, blocks, start, runtime, schedule.idle(blocks.starts)),
      values_(std::move(start)),
      penalty_value_(penalty.value(blocks, values_, runtime)) {
  dual_.v = large_matrix(values_.rows() + 1, values_.cols());
  for (Matrix* array :
       {&gradient_, &curvature_, &metric_, &target_, &trial_, &trial_gradient_, &trial_curvature_, &dual_.u})
    *array = large_matrix(values_.rows(), values_.cols());
  objective_ = loss.evaluate(values_, gradient_, curvature_) + penalty_value_;
  if (Matrix directions = blocks.size() <= kMostSpikedBlocks ? loss.spike() : Matrix(); directions.size() > 0)
    bulk_ = spike_.emplace(std::move(directions), penalty, blocks, runtime).bulk(curvature_);
  step_.stiffness = schedule.opening_stiffness;
  step_.restart(objective_);
  require(std::isfinite(objective_), "the starting point has no finite objective; rescale the data");
}

double BlockSolver::step(double accuracy) {
  const double step_flops = loss_.flops() + kProxFlopsPerEntry * values_.size();
  double gain = 0;
  if (gradient_steps_ >= kStepsBetweenNewton) {
    const double direct = direct_flops(values_) + loss_.hessian_flops(values_);
    const double iterative = IterativeNewton::flops(values_, loss_.product_flops(values_));
    const double newton_flops = kSolvesPerNewton * std::min(direct, iterative) + kStepsPerNewton * step_flops;
    if (schedule_.credit >= (schedule_.paying ? kPayingShare : schedule_.patience) * newton_flops) {
      gain = newton_step(direct <= iterative);
      schedule_.patience =
          schedule_.paying ? 1 : std::min(kPatienceGrowth * schedule_.patience, kMostPatience);
      schedule_.credit = 0;
      gradient_steps_ = 0;
    }
  }
  const double promised = gradient_step(accuracy);
  schedule_.idle(blocks_.starts) = prox_->idle();
  ++gradient_steps_;
  schedule_.credit += step_flops;
  return gain + promised;
}

void BlockSolver::accept_trial(double penalty_value, double objective) {
  values_.swap(trial_);
  gradient_.swap(trial_gradient_);
  curvature_.swap(trial_curvature_);
  penalty_value_ = penalty_value;
  objective_ = objective;
}

bool BlockSolver::line_search(const Matrix& target, double& length) {
  for (length = 1; length > kShortestStep; length /= 2) {
    trial_ = length == 1 ? target : values_ + length * (target - values_);
    const double penalty_value = penalty_.value(blocks_, trial_, runtime_);
    const double objective = loss_.evaluate(trial_, trial_gradient_, trial_curvature_) + penalty_value;
    if (objective < objective_) {
      accept_trial(penalty_value, objective);
      return true;
    }
  }
  return false;
}

double BlockSolver::newton_step(bool direct) {
  const double before = objective_;
  const std::unique_ptr<LossHessian> hessian = loss_.hessian(values_);
  if (!hessian) return 0;
  NewtonModel model(penalty_, blocks_, values_, gradient_, curvature_, dual_, schedule_.damping);
  Matrix step = Matrix::Zero(values_.rows(), values_.cols());
  std::optional<IterativeNewton> iterative;
  if (!direct) iterative.emplace(model, *hessian, curvature_, runtime_);
  const auto solve = [&] {
    step = model.target(step) - values_;
    return direct ? solve_directly(model, *hessian, step, runtime_) : iterative->solve(step);
  };
  double length = 0;
  int round = 1;
  if (solve()) {
    const Matrix plain = model.target(step);
    const double decrease = linalg::inner(model.force(), step) / 2;
    while (model.hold_crossings(step) > kHarmlessShare * decrease && round < kHoldRounds && solve()) ++round;
    if (line_search(model.target(step), length) || (round > 1 && line_search(plain, length))) {
      prox_.emplace(penalty_, blocks_, values_, runtime_, prox_->idle());
      step_.restart(objective_);
    }
  }
  schedule_.paying = length >= kPayingLength && before - objective_ > kRounding * std::abs(before);
  const double factor = length == 1 ? 1 / kDampingFactor : 2 * length >= 1 ? 1 : kDampingFactor;
  schedule_.damping = std::clamp(schedule_.damping * factor, kLeastDamping, kMostDamping);
  return before - objective_;
}

double BlockSolver::aim() {
  return sum_over_ranges(runtime_, values_.size(), kEntryFlops, [&](Index first, Index last) {
    const auto part = [&](Matrix& all) { return linalg::entries(all, first, last); };
    part(metric_) = step_.stiffness * part(spike_ ? bulk_ : curvature_);
    part(target_) = part(gradient_).cwiseQuotient(part(metric_));
    const double distance = part(target_).dot(part(gradient_)) / 2;
    part(target_) = part(values_) - part(target_);
    return distance;
  });
}

std::pair<linalg::StepSums, double> BlockSolver::measure() {
  const Vector stretch = spike_ ? spike_->stretch(trial_, values_) : Vector();
  if (spike_) target_ = trial_gradient_ - spike_->spread(stretch);
  const double *after = (spike_ ? target_ : trial_gradient_).data(),
               *metric = (spike_ ? bulk_ : curvature_).data();
  const auto part = [&](Index i, Index last) {
    return linalg::measure_step(values_.data() + i, trial_.data() + i, gradient_.data() + i, after + i,
                                metric + i, last - i);
  };
  return {sum_over_ranges(runtime_, values_.size(), kEntryFlops, part), stretch.squaredNorm()};
}

double BlockSolver::gradient_step(double accuracy) {
  const double ceiling = step_.ceiling();
  for (int attempt = 0; attempt < kStepBacktracks; ++attempt) {
    const double reference = aim() + penalty_value_;
    if (spike_) {
      spike_->solve(*prox_, metric_, target_, values_, accuracy, trial_, dual_);
    } else {
      prox_->solve(metric_, target_, {reference, kProxShare, accuracy}, trial_, dual_);
    }
    const double penalty_value = penalty_.value(blocks_, trial_, runtime_);
    const double objective = loss_.evaluate(trial_, trial_gradient_, trial_curvature_) + penalty_value;
    const auto [sums, stretched] = measure();
    const double diagonal = step_.stiffness * sums.ss, length = diagonal + stretched;
    // Where the objective moves by little more than its rounding, the curvature along the step decides.
    const bool level = std::abs(objective - objective_) <= kLevel * std::abs(objective_);
    if (objective <= ceiling - kSufficientDecrease * length || (level && sums.ys <= 2 * length)) {
      const double promised = penalty_value_ - penalty_value - sums.gs - length / 2;
      if (std::exchange(opening_, false))
        schedule_.opening_stiffness = std::max(step_.stiffness / (attempt == 0 ? 2 : 1), 1.0);
      accept_trial(penalty_value, objective);
      step_.record(objective, sums);
      return std::max(promised, length / 2);
    }
    const double excess = objective - penalty_value - (objective_ - penalty_value_) - sums.gs - stretched / 2;
    step_.stiffness *= std::isfinite(excess) && diagonal > 0
                           ? std::clamp(2 * excess / diagonal, kLeastStiffening, kMostStiffening)
                           : kBlindStiffening;
  }
  step_.stiffness = 1;
  ++failed_steps_;
  return 0;
}

}  // namespace graphshift::fused
