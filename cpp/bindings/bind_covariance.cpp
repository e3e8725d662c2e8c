#include "convert.hpp"
#include "graphshift/covariance/incomplete.hpp"
#include "graphshift/covariance/nearest.hpp"

namespace graphshift::bindings {

void bind_covariance(py::module_& module) {
  const py::call_guard<InterruptibleCall> release;
  module.def("nearest_positive_semidefinite", &nearest_positive_semidefinite, release);
  module.def("incomplete_covariance", [](const MatrixView& rows, const py::dict& given, bool repair) {
    CovarianceMethod method{};
    read_choice(given, "method",
                {{"loh_wainwright", CovarianceMethod::loh_wainwright},
                 {"pairwise", CovarianceMethod::pairwise},
                 {"average", CovarianceMethod::average}},
                method);
    const Control control = control_from(given);
    return to_array(without_gil([&] { return incomplete_covariance(rows, method, repair, control); }));
  });
  module.def("observed_log_likelihood", [](const MatrixView& rows, const Vector& mean,
                                           const MatrixView& precision, const py::dict& given) {
    Likelihood likelihood{};
    read_choice(given, "likelihood",
                {{"marginal", Likelihood::marginal}, {"submatrix", Likelihood::submatrix}}, likelihood);
    const Interruptible scope(control_from(given).interrupted);
    return to_array(without_gil([&] { return observed_log_likelihood(rows, mean, precision, likelihood); }));
  });
  module.def("nearest_correlation", [](const MatrixView& matrix, double tol, Index max_iterations) {
    const Control control = control_from(py::dict());
    NearestCorrelation result =
        without_gil([&] { return nearest_correlation(matrix, tol, max_iterations, control); });
    return py::make_tuple(to_array(std::move(result.matrix)), result.converged);
  });
}

}  // namespace graphshift::bindings
