#include "check.hpp"
#include "graphshift/prox/fista.hpp"
#include "graphshift/regression/regression.hpp"

using namespace graphshift;

TEST(fista_solves_a_separable_lasso_with_either_step_rule) {
  const Vector weights{{1, 10, 100}}, target{{2, -1, 0.005}}, expected{{1, -0.9, 0}};
  CompositeProblem problem;
  problem.gradient = [&](const Vector& x, Vector& out) { out = weights.cwiseProduct(x - target); };
  problem.prox = [](Vector& x, double lipschitz) { x -= x.cwiseMin(1 / lipschitz).cwiseMax(-1 / lipschitz); };
  for (const FistaOptions options : {FistaOptions{100, false}, FistaOptions{0.1, true}}) {
    const FistaResult result = fista(problem, Vector::Ones(3), options);
    CHECK(result.converged && (result.x - expected).norm() < 1e-7);
  }
}

TEST(both_regression_solvers_certify_each_other) {
  const Matrix x = check::noise(40, 3, 0);
  Matrix y = 0.1 * check::noise(40, 2, 1);
  y.topRows(20) += x.topLeftCorner(20, 2);
  y.bottomRows(20) -= x.bottomRightCorner(20, 2);
  y(7, 1) = kMissing;
  RegressionOptions options;
  options.lambda1 = 0.05;
  options.lambda2 = 5;
  const RegressionFit fast = fit_regression(x, y, options);
  options.solver = RegressionSolver::hybrid;
  const RegressionFit slow = fit_regression(x, y, options);
  CHECK(fast.status.converged && slow.status.converged && fast.change_points == slow.change_points);
  CHECK(fast.status.objective - fast.status.duality_gap <= slow.status.objective + 1e-12);
  CHECK(slow.status.objective - slow.status.duality_gap <= fast.status.objective + 1e-12);
}
