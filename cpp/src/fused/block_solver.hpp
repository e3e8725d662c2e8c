#pragma once

#include <optional>

#include "fused/block_prox.hpp"
#include "fused/loss.hpp"
#include "fused/spike.hpp"
#include "linalg/spectral_step.hpp"

namespace graphshift::fused {

/// What one set of blocks passes on to the next: chiefly when to try a Newton step. It is tried once gradient
/// steps have cost as much as it would, which at worst doubles the time, and then again soon for as long as
/// its steps are nearly full.
struct StepSchedule {
  double credit = 0;  ///< Flops spent on gradient steps since the last try.
  double patience = 1;
  double damping = 1e-4;
  bool paying = false;
  double opening_stiffness = 1;  ///< For the first gradient step, which on correlated data must be short.
  Vector idle;                   ///< BlockProx::idle, by the row after each cut.
};

/// Proximal gradient over fixed blocks, in the metric of the loss's curvature, with Barzilai-Borwein steps
/// and an occasional Newton step.
class BlockSolver {
 public:
  /// `start` lies in the domain of the loss, which has been given `blocks`.
  BlockSolver(Loss& loss, const Penalty& penalty, const Blocks& blocks, Matrix start, StepSchedule& schedule,
              Runtime& runtime);

  /// Takes one step, whose prox may err by `accuracy`, and returns the decrease that its model promised.
  double step(double accuracy);

  /// Whether several steps have found no lower point however short they were made, so that rounding has won.
  bool stuck() const { return failed_steps_ >= 10; }
  double objective() const { return objective_; }
  const Matrix& values() const { return values_; }
  /// Multipliers from the last step.
  Dual& dual() { return dual_; }

 private:
  /// Sets the metric and the target of a gradient step, and returns half the squared distance to it.
  double aim();
  /// Of the step to the trial point, in the diagonal part of the metric, and the squared length in the rest.
  std::pair<linalg::StepSums, double> measure();
  double gradient_step(double accuracy);
  double newton_step(bool direct);
  bool line_search(const Matrix& target, double& length);
  void accept_trial(double penalty_value, double objective);

  Loss& loss_;
  const Penalty& penalty_;
  const Blocks& blocks_;
  StepSchedule& schedule_;
  Runtime& runtime_;
  std::optional<BlockProx> prox_;
  Matrix values_, gradient_, curvature_;
  Matrix metric_, target_, trial_, trial_gradient_, trial_curvature_;
  std::optional<Spike> spike_;
  Matrix bulk_;  // The curvature without the spike.
  Dual dual_;
  double penalty_value_, objective_;
  Index gradient_steps_ = 0;  // Since the last Newton step.
  Index failed_steps_ = 0;
  bool opening_ = true;
  linalg::SpectralStep step_;
};

}  // namespace graphshift::fused
