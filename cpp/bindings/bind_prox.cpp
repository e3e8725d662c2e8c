#include "convert.hpp"
#include "graphshift/prox/anchored.hpp"
#include "graphshift/prox/elementary.hpp"
#include "graphshift/prox/group_fused.hpp"

namespace graphshift::bindings {

void bind_prox(py::module_& module) {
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
