#include "convert.hpp"
#include "graphshift/static_graph/graphical_lasso.hpp"
#include "graphshift/static_graph/latent_graphical_lasso.hpp"

namespace graphshift::bindings {

void bind_glasso(py::module_& module) {
  for (const auto& [name, solver] :
       {std::pair{"graphical_lasso", &graphical_lasso}, {"fit_graphical_lasso", &fit_graphical_lasso}}) {
    module.def(name, [solve = solver](const MatrixView& data, const py::dict& given) {
      GlassoOptions options;
      read(given, "alpha", options.alpha);
      read(given, "alpha_matrix", options.alpha_matrix);
      read(given, "initial_precision", options.initial_precision);
      read(given, "standardize", options.standardize);
      read(given, "tol", options.tol);
      read(given, "max_iter", options.max_iterations);
      const Control control = control_from(given);
      GlassoFit fit = without_gil([&] { return solve(data, options, control); });
      return py::dict("precision"_a = to_array(std::move(fit.precision)),
                      "covariance"_a = to_array(std::move(fit.covariance)),
                      "location"_a = to_array(fit.location), "alpha"_a = fit.alpha,
                      "notes"_a = worded(fit.notes, given), **to_dict(fit.status));
    });
  }
  module.def("fit_latent_graphical_lasso", [](const MatrixView& rows, const py::dict& given) {
    LatentOptions options;
    read(given, "alpha", options.alpha);
    read(given, "beta", options.beta);
    read(given, "standardize", options.standardize);
    read(given, "tol", options.tol);
    read(given, "max_iter", options.max_iterations);
    const Control control = control_from(given);
    LatentFit fit = without_gil([&] { return fit_latent_graphical_lasso(rows, options, control); });
    return py::dict("sparse"_a = to_array(std::move(fit.sparse)),
                    "low_rank"_a = to_array(std::move(fit.low_rank)),
                    "precision"_a = to_array(std::move(fit.precision)),
                    "covariance"_a = to_array(std::move(fit.covariance)),
                    "loadings"_a = to_array(std::move(fit.loadings)), "location"_a = to_array(fit.location),
                    "alpha"_a = fit.alpha, "beta"_a = fit.beta, "notes"_a = worded(fit.notes, given),
                    **to_dict(fit.status));
  });
}

}  // namespace graphshift::bindings
