#include "regression/problem.hpp"

#include "core/require.hpp"
#include "core/rounding.hpp"
#include "fused/no_change.hpp"
#include "regression/hybrid.hpp"

namespace graphshift {
namespace {

/// The error of the objective from that of the residuals. It is large where huge terms of a prediction
/// cancel.
double objective_rounding(const Design& design, const fused::Piecewise& fit, double objective) {
  Vector squares(design.width());
  double sum = 0;
  for (Index k = 0; k < fit.values.rows(); ++k) {
    design.add_squares(fit.starts[k], fit.starts[k + 1], squares.setZero().data());
    sum += std::pow(fit.values.row(k).cwiseAbs().dot(squares.cwiseSqrt().transpose()), 2);
  }
  return std::numeric_limits<double>::epsilon() * std::sqrt(2 * std::abs(objective)) * std::sqrt(sum);
}

}  // namespace

RegressionProblem::RegressionProblem(const MatrixView& x, const MatrixView& y,
                                     const RegressionOptions& options, Runtime& runtime)
    : options_(options),
      runtime_(runtime),
      design_(Design::make(x, y, options.model, options.fit_intercept, runtime)),
      weights_(cut_weights(options.weights, x.rows())),
      min_size_(options.min_size == 1 ? 1 : minimum_rows(options.min_size, x.rows())),
      loss_(*design_, runtime),
      solution_{{0, x.rows()}, Matrix::Zero(1, design_->width())},
      first_step_(solution_) {
  refit_on_support(*design_, solution_);
  intercepts_ = solution_.values.row(0);
  require_stopping_rule(options.tol, options.max_iterations);
  require(options.l1_ratio >= 0 && options.l1_ratio <= 1, "l1_ratio must be from 0 to 1, got ",
          options.l1_ratio);
  require_positive(options.hbic_gamma, "hbic_gamma");
  require(options.refit || min_size_ == 1,
          "min_size merges segments for the refit, so it needs refit to be on");
}

fused::Penalty RegressionProblem::penalty(double lambda1, double lambda2) {
  require_non_negative(lambda1, "lambda1");
  require_non_negative(lambda2, "lambda2");
  loss_.set_ridge(lambda1 * (1 - options_.l1_ratio));
  return {Vector::Ones(rows()),
          lambda1 * options_.l1_ratio * design_->penalised(),
          (lambda2 * weights_).cwiseMin(fused::kRigid),
          design_->width(),
          {}};
}

Status RegressionProblem::run_solver(const fused::Penalty& penalty, const fused::Limits& limits,
                                     fused::Piecewise& solution) {
  Status status = options_.solver == RegressionSolver::hybrid
                      ? solve_hybrid(*design_, loss_, penalty, options_, solution, runtime_)
                      : fused::solve(loss_, penalty, limits, solution, runtime_);
  allow_for_rounding(status, objective_rounding(*design_, solution, status.objective), limits.tol);
  return status;
}

Status RegressionProblem::solve_in_two_steps(double lambda1, double lambda2, double tol) {
  bool converged = true;
  if (first_step_starts_.count(lambda2) == 0) {
    converged = run_solver(penalty(0, lambda2), {tol, options_.max_iterations}, first_step_).converged;
    first_step_starts_[lambda2] = fused::merge_equal(first_step_).starts;
  }
  const Indices& starts = first_step_starts_[lambda2];
  fused::Penalty separate = penalty(lambda1, 0);
  separate.radius.setConstant(fused::kRigid);
  for (Index k = 1; k + 1 < count(starts); ++k) separate.radius[starts[k] - 1] = 0;
  solution_ = fused::resample(solution_, starts);
  Status status = fused::solve(loss_, separate, {tol, options_.max_iterations}, solution_, runtime_);
  allow_for_rounding(status, objective_rounding(*design_, solution_, status.objective), tol);
  status.converged &= converged;
  return status;
}

RegressionFit RegressionProblem::solve(double lambda1, double lambda2, const fused::Limits& limits) {
  const Status status = options_.two_step ? solve_in_two_steps(lambda1, lambda2, limits.tol)
                                          : run_solver(penalty(lambda1, lambda2), limits, solution_);
  fused::Piecewise segments = fused::merge_equal(solution_);
  if (options_.refit) {
    segments = merge_short_segments(std::move(segments), min_size_);
    runtime_.require_memory(3 * std::pow((segments.values.array() != 0).rowwise().count().maxCoeff() *
                                             design_->span() / design_->width(),
                                         2),
                            "Raise lambda1, or do without the refit.");
    refit_on_support(*design_, segments);
  }
  RegressionFit fit = describe(segments);
  fit.lambda1 = lambda1;
  fit.lambda2 = lambda2;
  fit.status = status;
  return fit;
}

RegressionFit RegressionProblem::describe(const fused::Piecewise& segments) const {
  const Index size = segments.values.rows(), coefficients = (design_->penalised().array() > 0).count();
  RegressionFit fit;
  fit.change_points.assign(segments.starts.begin() + 1, segments.starts.end() - 1);
  fit.coefficients.resize(size, coefficients);
  fit.intercepts.setZero(size, design_->responses());
  for (Index j = 0, next = 0; j < design_->width(); ++j) {
    (design_->penalised()[j] > 0 ? fit.coefficients.col(next++) : fit.intercepts.col(j - next)) =
        segments.values.col(j);
  }
  Vector gradient = Vector::Zero(design_->width());
  for (Index k = 0; k < size; ++k) {
    fit.residual_sum_of_squares += 2 * design_->add_gradient(segments.starts[k], segments.starts[k + 1],
                                                             &segments.values(k, 0), gradient.data());
  }
  fit.parameters = (segments.values.array() != 0).count();
  fit.aic = information(fit, fit.parameters, RegressionCriterion::aic);
  fit.bic = information(fit, fit.parameters, RegressionCriterion::bic);
  fit.hbic = information(fit, fit.parameters, RegressionCriterion::hbic);
  return fit;
}

double RegressionProblem::information(const RegressionFit& fit, double parameters,
                                      RegressionCriterion criterion) const {
  const double bic = std::log(design_->observed()),
               hbic = 2 * options_.hbic_gamma * std::log(std::max<double>(fit.coefficients.cols(), 2));
  const double price = criterion == RegressionCriterion::aic    ? 2
                       : criterion == RegressionCriterion::bic  ? bic
                       : criterion == RegressionCriterion::hbic ? hbic
                                                                : std::max(bic, hbic);
  return design_->observed() * std::log(std::max(fit.residual_sum_of_squares, 1e-300)) + price * parameters;
}

// The small jumps that cluster round one change hardly add freedom, so they count as one. Each change's
// position is a parameter too.
double RegressionProblem::criterion(const RegressionFit& fit) const {
  constexpr Index kClustersPerSeries = 30;
  double parameters = static_cast<double>(fit.parameters + count(fit.change_points));
  if (!options_.refit && !options_.two_step) {
    const Matrix merged =
        merge_short_segments(fused::merge_equal(solution_), rows() / kClustersPerSeries).values;
    parameters = static_cast<double>((merged.array() != 0).count() + count(fit.change_points));
  }
  return parameters > 0.5 * design_->observed() + 1 ? kInfinity
                                                    : information(fit, parameters, options_.criterion);
}

double RegressionProblem::lambda2_max(double lambda1) {
  if (options_.two_step) return fused::no_change_scale(loss_, penalty(0, 1), first_step_, runtime_);
  return fused::no_change_scale(loss_, penalty(lambda1, 1), solution_, runtime_);
}

double RegressionProblem::lambda1_max(Index length) const {
  require(options_.l1_ratio > 0, "with l1_ratio = 0 no lambda1 makes the coefficients zero");
  double largest = 0;
  Vector gradient(design_->width());
  for (Index part = 0, parts = rows() / length; part < parts; ++part) {
    const Index first = part * rows() / parts, last = (part + 1) * rows() / parts;
    design_->add_gradient(first, last, intercepts_.data(), gradient.setZero().data());
    largest =
        std::max(largest, gradient.cwiseProduct(design_->penalised()).cwiseAbs().maxCoeff() / (last - first));
  }
  return largest / options_.l1_ratio;
}

}  // namespace graphshift
