#include "convert.hpp"
#include "graphshift/regression/regression.hpp"

namespace graphshift::bindings {
namespace {

RegressionOptions regression_options(const py::dict& given) {
  RegressionOptions options;
  read_choice(given, "model",
              {{"design_matrices", RegressionModel::design_matrices},
               {"shared_predictors", RegressionModel::shared_predictors}},
              options.model);
  read(given, "lambda1", options.lambda1);
  read(given, "lambda2", options.lambda2);
  read(given, "l1_ratio", options.l1_ratio);
  read(given, "weights", options.weights);
  read(given, "fit_intercept", options.fit_intercept);
  read_choice(given, "solver",
              {{"auto", RegressionSolver::working_set}, {"hybrid", RegressionSolver::hybrid}},
              options.solver);
  read_choice(given, "sweep", {{"cyclic", false}, {"random", true}}, options.random_sweep);
  read(given, "seed", options.seed);
  read(given, "two_step", options.two_step);
  read(given, "refit", options.refit);
  read(given, "min_size", options.min_size);
  read_choice(given, "criterion",
              {{"auto", RegressionCriterion::automatic},
               {"aic", RegressionCriterion::aic},
               {"bic", RegressionCriterion::bic},
               {"hbic", RegressionCriterion::hbic}},
              options.criterion);
  read(given, "hbic_gamma", options.hbic_gamma);
  read(given, "tol", options.tol);
  read(given, "max_iter", options.max_iterations);
  return options;
}

py::dict regression_dict(RegressionFit& fit, const py::dict& given) {
  return py::dict("change_points"_a = to_array(fit.change_points),
                  "coefs"_a = to_array(std::move(fit.coefficients)),
                  "intercepts"_a = to_array(std::move(fit.intercepts)), "lambda1"_a = fit.lambda1,
                  "lambda2"_a = fit.lambda2, "rss"_a = fit.residual_sum_of_squares,
                  "n_parameters"_a = fit.parameters, "aic"_a = fit.aic, "bic"_a = fit.bic,
                  "hbic"_a = fit.hbic, "notes"_a = worded(fit.notes, given), **to_dict(fit.status));
}

}  // namespace

void bind_regression(py::module_& module) {
  module.def("fit_regression", [](const MatrixView& x, const MatrixView& y, const py::dict& given) {
    const RegressionOptions options = regression_options(given);
    const Control control = control_from(given);
    RegressionFit fit = without_gil([&] { return fit_regression(x, y, options, control); });
    return regression_dict(fit, given);
  });
  module.def("regression_path", [](const MatrixView& x, const MatrixView& y, const py::dict& given) {
    const RegressionOptions options = regression_options(given);
    const Control control = control_from(given);
    const auto path = read_path<RegressionPathOptions>(given);
    py::list results;
    for (RegressionFit& fit : without_gil([&] { return regression_path(x, y, options, path, control); }))
      results.append(regression_dict(fit, given));
    return results;
  });
  module.def("regression_lambda1_max", [](const MatrixView& x, const MatrixView& y, const py::dict& given) {
    const RegressionOptions options = regression_options(given);
    return without_gil([&] { return regression_lambda1_max(x, y, options); });
  });
  module.def("regression_lambda2_max", [](const MatrixView& x, const MatrixView& y, const py::dict& given) {
    const RegressionOptions options = regression_options(given);
    const Control control = control_from(given);
    return without_gil([&] { return regression_lambda2_max(x, y, options, control); });
  });
  module.def("lagged_regression", [](const MatrixView& series, Index order) {
    LaggedSeries lagged = lagged_regression(series, order);
    return py::make_tuple(to_array(std::move(lagged.x)), to_array(std::move(lagged.y)));
  });
}

}  // namespace graphshift::bindings
