#include "fused_graph/admm.hpp"

#include <optional>

#include "fused/block_prox.hpp"
#include "linalg/packed.hpp"
#include "prox/dykstra.hpp"
#include "prox/likelihood.hpp"

namespace graphshift {
namespace {

constexpr Index kCheckEvery = 10;
constexpr Index kDykstraRounds = 20;
constexpr int kGammaChanges = 60;  // A finite number keeps ADMM's convergence guarantee.

/// The update of Z: Dykstra for group fusion, exact total variation for independent fusion.
class ConstraintStep {
 public:
  ConstraintStep(const fused::Penalty& penalty, const fused::Blocks& rows, const Matrix& start,
                 Runtime& runtime) {
    if (penalty.grouped()) {
      dykstra_.emplace(penalty, runtime);
    } else {
      exact_.emplace(penalty, rows, start, runtime);
    }
  }

  const Matrix& apply(const Matrix& signal, double gamma, double tolerance) {
    if (dykstra_) {
      dykstra_->solve(signal, gamma, tolerance, kDykstraRounds);
      return dykstra_->iterate();
    }
    exact_->solve(Matrix::Constant(signal.rows(), signal.cols(), gamma), signal, {}, values_, dual_);
    return values_;
  }

  Matrix structured() const { return dykstra_ ? dykstra_->structured() : values_; }
  fused::Dual dual() const { return dykstra_ ? dykstra_->dual() : dual_; }

 private:
  std::optional<Dykstra> dykstra_;
  std::optional<fused::BlockProx> exact_;
  Matrix values_;
  fused::Dual dual_;
};

}  // namespace

Status solve_admm(GraphLoss& loss, const fused::Penalty& penalty, const fused::Limits& limits,
                  fused::Piecewise& solution, Runtime& runtime) {
  const Index size = penalty.rows(), width = penalty.width();
  const Index p = std::lround((std::sqrt(8.0 * width + 1) - 1) / 2);
  fused::require_block_memory(size, width, runtime);
  const fused::Blocks rows = penalty.blocks(fused::every_row(size));
  loss.set_blocks(rows);
  solution = fused::resample(solution, rows.starts);

  Matrix z = solution.values, x(size, width), u = Matrix::Zero(size, width), gradient, curvature;
  Status status;
  status.objective = loss.evaluate(z, gradient, curvature) + penalty.value(rows, z, runtime);
  double gamma = linalg::total(curvature) / curvature.size(), residual = z.norm(), bound = -kInfinity;
  ConstraintStep constraint(penalty, rows, z, runtime);
  for (int changes = 0; !status.converged && status.iterations < limits.max_iterations;) {
    runtime.parallel_for(size, 20.0 * size * p * p * p, [&](Index t) {
      const double n = rows.weight[t];
      const Vector shifted = (loss.scatter().row(t) - gamma * (z.row(t) - u.row(t))) / n;
      linalg::pack(solve_likelihood_step(linalg::unpack(shifted.data(), p), gamma / n), &x(t, 0));
    });
    const Matrix& next = constraint.apply(x + u, gamma, 0.01 * residual / std::sqrt(size) + 1e-14 * z.norm());
    const double moved = (next - z).norm(), apart = (x - next).norm();
    z = next;
    u += x - z;
    residual = std::min(residual, std::max(moved, apart));
    runtime.poll();
    if (++status.iterations % kCheckEvery != 0 && status.iterations < limits.max_iterations) continue;

    Matrix candidate = constraint.structured();
    fused::Dual dual = constraint.dual();
    const double objective =
        loss.evaluate(candidate, gradient, curvature) + penalty.value(rows, candidate, runtime);
    bound = std::max(bound, loss.dual_value(penalty, candidate, dual));
    if (objective < status.objective) {
      status.objective = objective;
      solution.values = std::move(candidate);
    }
    status.duality_gap = std::max(status.objective - bound, 0.0);
    status.converged = status.duality_gap <= gap_tolerance(limits.tol, status.objective);
    runtime.report({"ADMM", status.iterations, 0, status.objective, status.duality_gap});

    // The paper fixes gamma at 10. Balancing the two residuals makes the solver free of the data's units.
    if (changes < kGammaChanges && std::max(moved, apart) > 3 * std::min(moved, apart)) {
      const double factor = apart > moved ? 2 : 0.5;
      gamma *= factor;
      u /= factor;
      ++changes;
    }
  }
  return status;
}

}  // namespace graphshift
