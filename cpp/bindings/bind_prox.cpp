#include "convert.hpp"
#include "graphshift/prox/anchored.hpp"
#include "graphshift/prox/elementary.hpp"
#include "graphshift/prox/fista.hpp"
#include "graphshift/prox/group_fused.hpp"

namespace graphshift::bindings {
namespace {

/// It keeps the GIL, since nearly all its time is spent in the two functions.
py::dict run_fista(const py::function& gradient, const py::function& prox, const Vector& start,
                   const py::dict& given) {
  FistaOptions options;
  read(given, "lipschitz", options.lipschitz);
  read(given, "backtracking", options.backtracking);
  read(given, "tol", options.tolerance);
  read(given, "max_iter", options.max_iterations);
  CompositeProblem problem;
  problem.gradient = [&](const Vector& x, Vector& out) {
    out = call(gradient, py::make_tuple(to_array(x))).cast<Vector>();
  };
  problem.prox = [&](Vector& x, double lipschitz) {
    x = call(prox, py::make_tuple(to_array(x), 1 / lipschitz)).cast<Vector>();
  };
  const FistaResult result = fista(problem, start, options);
  return py::dict("x"_a = to_array(result.x), "converged"_a = result.converged);
}

}  // namespace

void bind_prox(py::module_& module) {
  module.def("fista", &run_fista);
  const py::call_guard<InterruptibleCall> release;
  module.def("soft_threshold", &soft_threshold, release);
  module.def("likelihood_prox", &likelihood_prox, release);
  module.def("total_variation_prox", &total_variation_prox, release);
  module.def("anchored_prox", [](const Vector& point, const Vector& l1, const MatrixView& anchors,
                                 const Vector& radii, double tol, Index max_iterations) {
    const Interruptible scope(control_from(py::dict()).interrupted);
    const AnchoredProx result =
        without_gil([&] { return anchored_prox(point, {l1, anchors, radii}, tol, max_iterations); });
    return py::make_tuple(to_array(result.x), result.converged);
  });
  for (const auto& [name, solver] :
       {std::pair{"gflseg", &gflseg}, {"dykstra_prox", &dykstra_prox}, {"newton_prox", &newton_prox}}) {
    module.def(name, [solve = solver](const MatrixView& signal, const py::dict& given) {
      GroupFusedProxOptions options;
      read(given, "lambda1", options.lambda1);
      read(given, "lambda2", options.lambda2);
      read(given, "weights", options.weights);
      read(given, "tol", options.tol);
      read(given, "max_iter", options.max_iterations);
      const Control control = control_from(given);
      ProxFit fit = without_gil([&] { return solve(signal, options, control); });
      return py::dict("values"_a = to_array(std::move(fit.values)), **to_dict(fit.status));
    });
  }
}

}  // namespace graphshift::bindings
