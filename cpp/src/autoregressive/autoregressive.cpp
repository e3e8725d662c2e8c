#include "graphshift/autoregressive/autoregressive.hpp"

#include "autoregressive/orders.hpp"
#include "autoregressive/pairs.hpp"
#include "core/require.hpp"
#include "graphshift/covariance/scaling.hpp"
#include "graphshift/series/columns.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

/// The checked options for the kept columns.
AutoregressiveOptions narrowed(AutoregressiveOptions options, const Columns& columns) {
  const Index p = columns.width();
  require_stopping_rule(options.tol, options.max_iterations);
  require_non_negative(options.gamma.value_or(0), "gamma");
  require(options.threshold >= 0 && options.threshold < 1, "threshold must be at least 0 and below 1, got ",
          options.threshold);
  require(options.max_order >= 0 && options.order.value_or(0) >= 0, "an order must not be negative");
  if (options.graph.size() == 0) return options;
  require(options.graph.rows() == p && options.graph.cols() == p, "the graph must be ", p, " x ", p);
  options.graph = linalg::take(options.graph, columns.kept, columns.kept);
  require(((options.graph.array() != 0) == (options.graph.transpose().array() != 0)).all(),
          "the graph must be symmetric");
  return options;
}

/// A model that was chosen, and not given, may be large and nearly singular. Its steps then count for more,
/// by their work, so that a fit which will not be certified ends within a minute.
Index steps_for_chosen(Index most_steps, Index order, Index variables) {
  constexpr double kLargestAtFullCount = 150, kMostCount = 40;
  constexpr Index kWidestInAMinute = 100;  // A wider series is allowed its time.
  const double size = (order + 1.0) * std::min(variables, kWidestInAMinute);
  const double each = std::clamp(std::pow(size / kLargestAtFullCount, 3), 1.0, kMostCount);
  return static_cast<Index>(std::ceil(most_steps / each));
}

AutoregressiveFit fit_columns(const MatrixView& rows, AutoregressiveOptions options, Runtime& runtime) {
  constexpr double kSingularPast = 1e-4;
  const Index p = rows.cols();
  const Scaling scaling = options.standardize ? Scaling::standard(rows) : Scaling::identity(p);
  const Matrix values = scaling.apply(rows);

  AutoregressiveFit fit;
  const bool given_graph = options.graph.size() > 0, penalised = options.gamma && !given_graph;
  GraphCandidate model{{options.order.value_or(0), penalised ? *options.gamma : kMissing},
                       pair_values(options.graph)};
  if (!options.order || !(penalised || given_graph))
    model = choose_model(values, options, fit.candidates, runtime);
  if (!options.order && !options.gamma && !given_graph)
    options.max_iterations = steps_for_chosen(options.max_iterations, model.summary.order, p);
  fit.gamma = model.summary.gamma;

  const AutoregressiveDual dual(values, model.summary.order, options, runtime);
  const Vector radii = penalised ? Vector::Constant(dual.pairs(), fit.gamma) : graph_radii(model.edges);
  AutoregressiveDual::Point point;
  fit.status = dual.solve(radii, options.tol, point);
  require(std::isfinite(fit.status.objective), "the lagged covariance is singular: ", rows.rows(),
          " rows are too few for ", p, " variables at order ", dual.order(),
          ", or columns are collinear. Use the windowed covariance with gamma > 0, or a lower order");
  // X has rank p by construction, so closing the gap proves the relaxation exact. Eq. 21 tells why it did not
  // close.
  fit.relaxation_exact = options.windowed || fit.status.converged || point.past_pivot > kSingularPast;

  fit.process = dual.process(point);
  const Vector coherence = dual.coherence(fit.process, point, radii);
  fit.partial_coherence = pair_matrix(coherence, p) + Matrix::Identity(p, p);
  fit.adjacency = pair_matrix(penalised ? Vector((coherence.array() > options.threshold).cast<double>())
                                        : Vector((radii.array() == 0).cast<double>()),
                              p);
  fit.process.noise_covariance = scaling.restore_covariance(fit.process.noise_covariance);
  fit.process.mean = scaling.center;
  for (Index k = 0; k < dual.order(); ++k)
    fit.process.coefficients.middleCols(k * p, p) =
        scaling.restore_coefficients(fit.process.coefficients.middleCols(k * p, p));
  return fit;
}

void widen(AutoregressiveFit& fit, const Columns& columns) {
  AutoregressiveProcess& process = fit.process;
  const Index p = process.variables(), width = columns.width();
  const Vector zeros = Vector::Zero(width);
  Matrix coefficients(width, process.order() * width);
  for (Index k = 0; k < process.order(); ++k)
    coefficients.middleCols(k * width, width) =
        columns.widen_matrix(process.coefficients.middleCols(k * p, p), zeros);
  process = {std::move(coefficients), columns.widen_matrix(process.noise_covariance, columns.own_variance),
             columns.widen_vector(process.mean, columns.own_mean)};
  fit.adjacency = columns.widen_matrix(fit.adjacency, zeros);
  fit.partial_coherence = columns.widen_matrix(fit.partial_coherence, Vector::Ones(width));
}

}  // namespace

AutoregressiveFit fit_autoregressive(const MatrixView& rows, const AutoregressiveOptions& options,
                                     const Control& control) {
  Runtime runtime(control);
  require_series(rows, false);
  Columns columns = varying_columns(rows);
  require_order_fits(options.order.value_or(0), rows.rows(), count(columns.kept), runtime);
  screen_duplicates(rows, Duplicates::leave_out, columns);
  // Choosing gamma needs unpenalised fits, which a combination makes singular.
  screen_combinations(rows, options.gamma ? Duplicates::retain : Duplicates::leave_out, columns);
  const AutoregressiveOptions checked = narrowed(options, columns);
  AutoregressiveFit fit = columns.all_kept()
                              ? fit_columns(rows, checked, runtime)
                              : fit_columns(linalg::take_columns(rows, columns.kept), checked, runtime);
  if (!columns.all_kept()) widen(fit, columns);
  fit.notes = columns.notes;
  return fit;
}

}  // namespace graphshift
