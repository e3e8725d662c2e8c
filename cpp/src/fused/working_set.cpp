#include "fused/working_set.hpp"

#include <set>

#include "core/require.hpp"
#include "fused/block_solver.hpp"
#include "fused/row_scan.hpp"

namespace graphshift::fused {
namespace {

// While cuts are still being added, a round ends once a step gains this share of what the round has gained.
constexpr double kRoughShare = 0.01;
// While multipliers are this far out of bounds, the cuts that are missing matter more than the values.
constexpr double kFarOut = 2;
constexpr double kHastyShare = 0.1;
// The blocks are solved this much tighter than asked, which leaves room for the scan and settles small jumps.
constexpr double kBlockShare = 0.3;
// A cut whose multiplier is nearer to its radius would soon be wanted again, at the price of a round.
constexpr double kSlackShare = 0.99;
constexpr Index kPatience = 500;

class WorkingSet {
 public:
  WorkingSet(Loss& loss, const Penalty& penalty, const Limits& limits, Runtime& runtime)
      : loss_(loss), penalty_(penalty), limits_(limits), runtime_(runtime) {
    schedule_.idle.setZero(penalty.rows() + 1);
  }

  Status run(Piecewise& solution) {
    Indices starts = joined(solution.starts, penalty_.required_starts());
    for (Index round = 1;; ++round) {
      require_block_memory(count(starts) - 1, penalty_.width(), runtime_);
      const Blocks blocks = penalty_.blocks(starts);
      loss_.set_blocks(blocks);
      BlockSolver solver(loss_, penalty_, blocks, resample(solution, starts).values, schedule_, runtime_);
      Scan scan = descend_roughly(solver, blocks);
      if (scan.cuts.empty() && !finished()) scan = descend_fully(solver, blocks);
      solution = {starts, solver.values()};
      runtime_.report({"working set", round, 0, status_.objective, status_.duality_gap});
      if (scan.cuts.empty() || finished() || too_many_jumps(solution)) return status_;
      starts = joined(useful_starts(blocks, solver), scan.cuts);
    }
  }

 private:
  bool out_of_steps() const { return status_.iterations >= limits_.max_iterations; }
  bool too_many_jumps(const Piecewise& solution) const {
    return count(solution.starts) > limits_.most_jumps &&
           count(jump_rows(solution, penalty_.width())) > limits_.most_jumps;
  }
  bool finished() const { return status_.converged || out_of_steps(); }
  double tolerance(const BlockSolver& solver) const { return gap_tolerance(limits_.tol, solver.objective()); }

  double step(BlockSolver& solver) {
    runtime_.poll();
    ++status_.iterations;
    return solver.step(1e-13 * tolerance(solver));
  }

  Scan descend_roughly(BlockSolver& solver, const Blocks& blocks) {
    const double before = solver.objective();
    for (;;) {
      const double gain = step(solver), gained = before - solver.objective();
      const double noise = std::max(0.1 * tolerance(solver), gap_tolerance(1e-13, before));
      if (gain <= std::max((worst_ > kFarOut ? kHastyShare : kRoughShare) * gained, noise) || out_of_steps())
        break;
    }
    loss_.dual_value(penalty_, solver.values(), solver.dual());
    return certify(solver, blocks);
  }

  // Ends when the blocks' own gap is small, or when neither it nor the objective improves any more.
  Scan descend_fully(BlockSolver& solver, const Blocks& blocks) {
    double least_gap = kInfinity, least_objective = kInfinity;
    for (Index idle = 0, steps = 1;; ++steps) {
      const double gain = step(solver), objective = solver.objective();
      const bool last = out_of_steps() || solver.stuck() || ++idle > kPatience;
      if (objective < least_objective - gap_tolerance(1e-13, objective)) {
        least_objective = objective;
        idle = 0;
      }
      if (gain > tolerance(solver) && steps % 16 != 0 && !last) continue;
      const double gap = objective - loss_.dual_value(penalty_, solver.values(), solver.dual());
      if (gap <= kBlockShare * tolerance(solver) || last) return certify(solver, blocks);
      if (gap < 0.9 * least_gap) {
        least_gap = gap;
        idle = 0;
      }
    }
  }

  // Needs the loss's dual value at the solver's point. A lower bound from any round stays valid.
  Scan certify(BlockSolver& solver, const Blocks& blocks) {
    const Scan scan = scan_rows(loss_, penalty_, blocks, solver.dual().v, 1 + 1e-12, runtime_);
    worst_ = scan.worst;
    bound_ = std::max(bound_, loss_.scaled_dual_value(1 / std::max(scan.worst, 1.0)));
    status_.objective = solver.objective();
    status_.duality_gap = std::max(status_.objective - bound_, 0.0);
    const double share = scan.cuts.empty() ? 1 : kBlockShare;
    status_.converged = status_.duality_gap <= share * tolerance(solver);
    return scan;
  }

  // A cut with no jump and a slack multiplier is dropped, but only once, so that the set cannot cycle.
  Indices useful_starts(const Blocks& blocks, BlockSolver& solver) {
    Indices starts{0};
    for (Index k = 1; k < blocks.size(); ++k) {
      const bool slack = solver.values().row(k) == solver.values().row(k - 1) &&
                         penalty_.dual_norm(&solver.dual().v(k, 0)) < kSlackShare * blocks.radius[k];
      if (!slack || !dropped_.insert(blocks.starts[k]).second) starts.push_back(blocks.starts[k]);
    }
    starts.push_back(penalty_.rows());
    return starts;
  }

  Loss& loss_;
  const Penalty& penalty_;
  const Limits& limits_;
  Runtime& runtime_;
  Status status_;
  StepSchedule schedule_;
  double bound_ = -kInfinity;
  double worst_ = kInfinity;
  std::set<Index> dropped_;
};

}  // namespace

Status solve(Loss& loss, const Penalty& penalty, const Limits& limits, Piecewise& solution,
             Runtime& runtime) {
  Status status = WorkingSet(loss, penalty, limits, runtime).run(solution);
  status.converged = status.duality_gap <= gap_tolerance(limits.tol, status.objective);
  return status;
}

void require_block_memory(Index blocks, Index width, const Runtime& runtime) {
  constexpr double kArrays = 26;
  runtime.require_memory(kArrays * blocks * width,
                         concatenate("The fit has ", blocks, " segments of ", width,
                                     " numbers each. Raise lambda2, or select fewer columns."));
}

}  // namespace graphshift::fused
