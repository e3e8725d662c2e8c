#include "graphshift/prox/group_fused.hpp"

#include "fused/signal_loss.hpp"
#include "fused/working_set.hpp"
#include "prox/dykstra.hpp"
#include "prox/signal_penalty.hpp"

namespace graphshift {
namespace {

fused::Penalty checked_penalty(const MatrixView& signal, const GroupFusedProxOptions& options) {
  require_stopping_rule(options.tol, options.max_iterations);
  return signal_penalty(signal, options.lambda1, options.lambda2, options.weights);
}

}  // namespace

ProxFit gflseg(const MatrixView& signal, const GroupFusedProxOptions& options, const Control& control) {
  require(options.lambda1 == 0, "GFLseg has no l1 term; use Dykstra's or the Newton prox for lambda1 > 0");
  return dykstra_prox(signal, options, control);  // With no l1 term each of its rounds is GFLseg alone.
}

ProxFit dykstra_prox(const MatrixView& signal, const GroupFusedProxOptions& options, const Control& control) {
  const fused::Penalty penalty = checked_penalty(signal, options);
  Runtime runtime(control);
  const fused::Blocks rows = penalty.blocks(fused::every_row(signal.rows()));
  fused::SignalLoss loss(signal, penalty.row_weight);
  loss.set_blocks(rows);
  Dykstra dykstra(penalty, runtime);
  ProxFit fit;
  Status& status = fit.status;
  Matrix gradient, curvature;
  const double size = signal.rowwise().norm().maxCoeff();
  for (double tolerance = 1e-3 * size; !status.converged && status.iterations < options.max_iterations;) {
    dykstra.solve(signal, 1, tolerance, 1);
    fit.values = dykstra.structured();
    fused::Dual dual = dykstra.dual();
    status.objective =
        loss.evaluate(fit.values, gradient, curvature) + penalty.value(rows, fit.values, runtime);
    status.duality_gap = std::max(status.objective - loss.dual_value(penalty, fit.values, dual), 0.0);
    status.converged = status.duality_gap <= gap_tolerance(options.tol, status.objective);
    runtime.report({"Dykstra", ++status.iterations, 0, status.objective, status.duality_gap});
    tolerance = std::max(0.8 * tolerance, 1e-13 * size * signal.rows());
  }
  return fit;
}

ProxFit newton_prox(const MatrixView& signal, const GroupFusedProxOptions& options, const Control& control) {
  const fused::Penalty penalty = checked_penalty(signal, options);
  Runtime runtime(control);
  fused::SignalLoss loss(signal, penalty.row_weight);
  fused::Piecewise solution{{0, signal.rows()}, Matrix::Zero(1, signal.cols())};
  const Status status = fused::solve(loss, penalty, {options.tol, options.max_iterations}, solution, runtime);
  return {fused::expand(solution), status};
}

}  // namespace graphshift
