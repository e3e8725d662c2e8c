#include "convert.hpp"
#include "graphshift/autoregressive/autoregressive.hpp"
#include "graphshift/autoregressive/operators.hpp"

namespace graphshift::bindings {
namespace {

py::dict run_autoregressive(const MatrixView& rows, const py::dict& given) {
  AutoregressiveOptions options;
  read(given, "order", options.order);
  read(given, "gamma", options.gamma);
  read(given, "graph", options.graph);
  read(given, "windowed", options.windowed);
  read(given, "standardize", options.standardize);
  read(given, "threshold", options.threshold);
  read_choice(given, "criterion",
              {{"bic", AutoregressiveCriterion::bic},
               {"aic", AutoregressiveCriterion::aic},
               {"aicc", AutoregressiveCriterion::aicc}},
              options.criterion);
  read(given, "max_order", options.max_order);
  read_choice(given, "solver",
              {{"auto", AutoregressiveSolver::accelerated},
               {"gradient_projection", AutoregressiveSolver::gradient_projection}},
              options.solver);
  read(given, "tol", options.tol);
  read(given, "max_iter", options.max_iterations);
  const Control control = control_from(given);
  AutoregressiveFit fit = without_gil([&] { return fit_autoregressive(rows, options, control); });
  py::list candidates;
  for (const TradeOffPoint& c : fit.candidates)
    candidates.append(py::make_tuple(c.order, c.gamma, c.loss, c.penalty, c.edges, c.aic, c.aicc, c.bic));
  return py::dict("coefs"_a = to_array(fit.process.coefficients),
                  "noise_covariance"_a = to_array(fit.process.noise_covariance),
                  "mean"_a = to_array(fit.process.mean), "adjacency"_a = to_array(fit.adjacency),
                  "partial_coherence"_a = to_array(fit.partial_coherence), "gamma"_a = fit.gamma,
                  "relaxation_exact"_a = fit.relaxation_exact, "candidates"_a = candidates,
                  "notes"_a = worded(fit.notes, given), **to_dict(fit.status));
}

}  // namespace

void bind_autoregressive(py::module_& module) {
  const py::call_guard<InterruptibleCall> release;
  module.def("fit_autoregressive", &run_autoregressive);
  module.def("lagged_covariance", &lagged_covariance, release);
  module.def("block_toeplitz", &block_toeplitz, release);
  module.def("block_toeplitz_adjoint", &block_toeplitz_adjoint, release);
  py::class_<ComplexMatrix>(module, "ComplexMatrix", py::module_local())
      .def_readonly("real", &ComplexMatrix::real)
      .def_readonly("imaginary", &ComplexMatrix::imaginary);
  py::class_<AutoregressiveProcess>(module, "Process", py::module_local())
      .def(py::init<Matrix, Matrix, Vector>())
      .def("spectrum", &AutoregressiveProcess::spectrum, release)
      .def("inverse_spectrum", &AutoregressiveProcess::inverse_spectrum, release)
      .def("partial_coherence", &AutoregressiveProcess::partial_coherence, release)
      .def("spectral_radius", &AutoregressiveProcess::spectral_radius, release)
      .def("forecast", &AutoregressiveProcess::forecast, release);
}

}  // namespace graphshift::bindings
