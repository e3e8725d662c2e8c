#include "convert.hpp"
#include "graphshift/fused_graph/fused_graph.hpp"

namespace graphshift::bindings {
namespace {

struct Call {
  FusedGraphOptions options;
  Control control;
  bool covariances = false;
  Indices starts;
  Vector counts;

  explicit Call(const py::dict& given) : control(control_from(given)) {
    read(given, "covariances", covariances);
    read(given, "starts", starts);
    read(given, "counts", counts);
    read(given, "lambda1", options.lambda1);
    read(given, "lambda2", options.lambda2);
    read_choice(given, "fusion", {{"group", Fusion::group}, {"independent", Fusion::independent}},
                options.fusion);
    read(given, "fuse_diagonal", options.fuse_diagonal);
    read(given, "standardize", options.standardize);
    read(given, "weights", options.weights);
    read(given, "bandwidth", options.bandwidth);
    read_choice(
        given, "kernel",
        {{"gaussian", Kernel::gaussian}, {"epanechnikov", Kernel::epanechnikov}, {"boxcar", Kernel::boxcar}},
        options.kernel);
    read_choice(given, "solver", {{"auto", FusedGraphSolver::working_set}, {"admm", FusedGraphSolver::admm}},
                options.solver);
    read(given, "tol", options.tol);
    read(given, "max_iter", options.max_iterations);
  }

  ScatterSeries series(const MatrixView& data) const {
    return covariances ? ScatterSeries::from_covariances(data, counts)
                       : ScatterSeries::from_rows(data, starts);
  }
};

py::dict result(FusedGraphFit& fit, const py::dict& given) {
  return py::dict("change_points"_a = to_array(fit.change_points),
                  "precisions"_a = to_array(std::move(fit.precisions)), "location"_a = to_array(fit.location),
                  "notes"_a = worded(fit.notes, given), "lambda1"_a = fit.lambda1, "lambda2"_a = fit.lambda2,
                  **to_dict(fit.status));
}

}  // namespace

void bind_fused_graph(py::module_& module) {
  module.def("fit_fused_graph", [](const MatrixView& data, const py::dict& given) {
    const Call call(given);
    FusedGraphFit fit =
        without_gil([&] { return fit_fused_graph(call.series(data), call.options, call.control); });
    return result(fit, given);
  });
  module.def("fused_graph_lambda2_max", [](const MatrixView& data, const py::dict& given) {
    const Call call(given);
    std::vector<Note> notes;
    const double largest = without_gil(
        [&] { return fused_graph_lambda2_max(call.series(data), call.options, call.control, notes); });
    return py::make_tuple(largest, worded(notes, given));
  });
  module.def("fused_graph_path", [](const MatrixView& data, const py::dict& given) {
    const Call call(given);
    const auto path = read_path<FusedGraphPathOptions>(given);
    auto fits =
        without_gil([&] { return fused_graph_path(call.series(data), call.options, path, call.control); });
    py::list results;
    for (FusedGraphFit& fit : fits) results.append(result(fit, given));
    return results;
  });
}

}  // namespace graphshift::bindings
