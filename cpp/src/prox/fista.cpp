#include "graphshift/prox/fista.hpp"

#include "core/require.hpp"

namespace graphshift {

FistaResult fista(const CompositeProblem& problem, Vector start, const FistaOptions& options) {
  constexpr int kMostDoublings = 100;
  require(problem.gradient && problem.prox, "FISTA needs a gradient and a prox");
  require_positive(options.lipschitz, "lipschitz");
  require_stopping_rule(options.tolerance, options.max_iterations);
  FistaResult result{std::move(start)};
  Vector ahead = result.x, gradient(ahead.size()), next_gradient(ahead.size()), next;
  double lipschitz = options.lipschitz, momentum = 1;
  while (!result.converged && result.iterations++ < options.max_iterations) {
    problem.gradient(ahead, gradient);
    for (int doubling = 0;; ++doubling, lipschitz *= 2) {
      next = ahead - gradient / lipschitz;
      problem.prox(next, lipschitz);
      if (!options.backtracking || doubling == kMostDoublings) break;
      // By convexity this implies the usual test on function values, and it does not cancel near the optimum.
      problem.gradient(next, next_gradient);
      if (2 * (next_gradient - gradient).dot(next - ahead) <= lipschitz * (next - ahead).squaredNorm()) break;
    }
    result.converged = lipschitz * (next - ahead).norm() <= options.tolerance;
    if ((ahead - next).dot(next - result.x) > 0) momentum = 1;
    const double next_momentum = (1 + std::sqrt(1 + 4 * momentum * momentum)) / 2;
    ahead = next + (momentum - 1) / next_momentum * (next - result.x);
    momentum = next_momentum;
    result.x.swap(next);
    if (problem.stop && problem.stop(result.x)) break;
  }
  result.iterations = std::min(result.iterations, options.max_iterations);
  return result;
}

}  // namespace graphshift
