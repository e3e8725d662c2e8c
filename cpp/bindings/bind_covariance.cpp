#include "convert.hpp"
#include "graphshift/covariance/nearest.hpp"

namespace graphshift::bindings {

void bind_covariance(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> release;
  module.def("nearest_positive_semidefinite", &nearest_positive_semidefinite, release);
  module.def("nearest_correlation", [](const MatrixView& matrix, double tol, Index max_iterations) {
    const Control control = control_from(py::dict());
    NearestCorrelation result =
        without_gil([&] { return nearest_correlation(matrix, tol, max_iterations, control); });
    return py::make_tuple(to_array(std::move(result.matrix)), result.converged);
  });
}

}  // namespace graphshift::bindings
