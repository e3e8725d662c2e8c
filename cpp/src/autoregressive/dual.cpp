#include "autoregressive/dual.hpp"

#include <utility>

#include "autoregressive/pair_metric.hpp"
#include "autoregressive/pairs.hpp"
#include "autoregressive/threaded.hpp"
#include "core/ranges.hpp"
#include "core/require.hpp"
#include "core/rounding.hpp"
#include "glasso/solver.hpp"
#include "linalg/dense.hpp"

namespace graphshift {

double AutoregressiveDual::Point::loss() const { return value - linalg::inner(z, gradient); }

double AutoregressiveDual::Point::penalty() const { return linalg::total(pair_peaks(gradient)); }

AutoregressiveDual::AutoregressiveDual(const MatrixView& rows, Index order,
                                       const AutoregressiveOptions& options, Runtime& runtime)
    : p_(rows.cols()), order_(order), pair_scale_(pairs()), options_(options), runtime_(runtime) {
  const Matrix covariance = lagged_covariance(rows, order, options.windowed, runtime);
  Indices reversed;
  for (Index k = order; k >= 0; --k) {
    for (Index j = 0; j < p_; ++j) reversed.push_back(k * p_ + j);
  }
  runtime.poll();
  covariance_ = linalg::take(covariance, reversed, reversed);
  const Vector deviation = covariance.diagonal().reshaped(p_, order + 1).rowwise().maxCoeff().cwiseSqrt();
  for (Index j = 0; j < p_; ++j)
    require(deviation[j] > 0, "variable ", j, " has zero variance; leave it out");
  for_each_pair(p_, [&](Index pair, Index i, Index j) { pair_scale_[pair] = deviation[i] * deviation[j]; });
}

// The warm start, or else every cross-covariance shrunk by one factor, which makes a singular C definite.
bool AutoregressiveDual::find_start(const Vector& radii, Elimination& elimination, Point& point) const {
  const Index past = covariance_.rows() - p_;
  if (point.z.cols() == pairs() && point.z.rows() == 2 * order_ + 1) {
    project_pairs(point.z, 0, pairs(), radii, 1);
    if (elimination.evaluate(point)) return true;
  }
  Matrix cross(2 * order_ + 1, pairs());
  for_each_pair(p_, [&](Index pair, Index i, Index j) {
    cross(0, pair) = covariance_(past + i, past + j);
    for (Index k = 1; k <= order_; ++k) {
      cross(2 * k - 1, pair) = covariance_(past + i, past - k * p_ + j);
      cross(2 * k, pair) = covariance_(past + j, past - k * p_ + i);
    }
    if (radii[pair] == 0) cross.col(pair).setZero();
  });
  const double most =
      pairs() == 0 ? 0 : (radii.array() > 0).select(radii.array() / pair_sizes(cross).array(), 1).minCoeff();
  for (const double share : {1.0, 0.1, 0.0}) {
    point.z = -share * std::min(most, 1.0) * cross;
    if (elimination.evaluate(point)) return true;
  }
  return false;
}

// An entry e of D(X) that should be zero can be taken out of X, which stays semidefinite once |e| is added to
// two of its diagonal entries. So a missing edge counts as an exact penalty with a finite weight.
Status AutoregressiveDual::certify(const Point& point, const Vector& radii) const {
  const Index rows = point.z.rows();
  const auto excess = [&](Index first, Index last) {
    const Vector peaks = pair_peaks(point.gradient.middleCols(first, last - first));
    double sum = 0;
    for (Index a = first; a < last; ++a) {
      sum += radii[a] < kInfinity ? radii[a] * peaks[a - first]
                                  : 2 * pair_scale_[a] * point.gradient.col(a).cwiseAbs().sum();
    }
    for (Index row = 0; row < rows; ++row)
      sum -= linalg::dot(&point.z(row, first), &point.gradient(row, first), last - first);
    return sum;
  };
  Status status{point.value +
                (pairs() > 0 ? sum_over_ranges(runtime_, pairs(), kFlopsPerMultiplier * rows, excess) : 0)};
  status.duality_gap = std::max(status.objective - point.value, 0.0);
  return status;
}

// With no lag the problem is a graphical lasso, whose solver is not slowed by a common factor as projected
// gradients are. The gap here is of first order in the error of W, and the lasso's own of second.
void AutoregressiveDual::start_from_glasso(const Vector& radii, double tol, Point& point) const {
  constexpr double kShareOfSquare = 1e-3, kRounding = 1e-13;
  constexpr Index kMostSweeps = 60;
  if (pairs() == 0 || radii.maxCoeff() == 0) return;
  const Runtime::Quiet quiet(runtime_);
  const GlassoLimits limits{std::max(kShareOfSquare * tol * tol, kRounding), 0, kMostSweeps};
  const GlassoSolution fit = solve_glasso(covariance_, pair_matrix(radii / 2, p_), limits, {}, runtime_);
  point.z.resize(1, pairs());
  for_each_pair(p_, [&](Index pair, Index i, Index j) {  // An edge is known by a multiplier on its bound.
    const double entry = fit.precision(i, j);
    point.z(0, pair) = entry != 0 && radii[pair] < kInfinity ? std::copysign(radii[pair] / 2, entry)
                                                             : fit.dual(i, j) - covariance_(i, j);
  });
}

Status AutoregressiveDual::solve(const Vector& radii, double tol, Point& point) const {
  return approach(radii, {tol}, point);
}

// A large problem gets near its optimum in single precision. The result is always certified in double.
Status AutoregressiveDual::approach(const Vector& radii, Goal goal, Point& point) const {
  constexpr Index kLarge = 200;
  constexpr double kRoughTolerance = 1e-4;
  const bool plain = options_.solver == AutoregressiveSolver::gradient_projection;
  if (order_ == 0 && !plain) start_from_glasso(radii, goal.tol, point);
  goal.most_steps = std::min(goal.most_steps, options_.max_iterations);
  Index steps = 0;
  if (covariance_.rows() >= kLarge && order_ > 0 && !plain &&
      (point.z.size() == 0 || goal.tol >= kRoughTolerance)) {
    Goal rough = goal;
    rough.tol = std::max(goal.tol, kRoughTolerance);
    steps = ascend(radii, rough, true, 0, point).iterations;
  }
  return ascend(radii, goal, false, steps, point);
}

Status AutoregressiveDual::ascend(const Vector& radii, Goal goal, bool rough, Index iterations,
                                  Point& point) const {
  // A step in the block metric costs about two, so it waits until so many cheap ones have not sufficed.
  constexpr Index kCheapSteps = 30;
  // And until the spectra are peaked: their mean times that of their inverse is 1 for white noise.
  constexpr double kPeakedRatio = 4;
  // Barzilai-Borwein steps gain in bursts, of which so many steps hold one.
  constexpr Index kRunOfSteps = 10;
  // Enough for all but nearly singular problems, so that a value above the ceiling is still worth reporting.
  constexpr Index kStepsAboveCeiling = 100;
  const int backtracks = rough ? 8 : 50;
  const Index patience = rough ? 15 : 2000;
  const std::unique_ptr<Elimination> elimination = Elimination::make(covariance_, p_, rough, runtime_);
  if (!find_start(radii, *elimination, point)) return {};
  const bool plain = options_.solver == AutoregressiveSolver::gradient_projection;
  bool peaked = point.peaked;
  std::unique_ptr<PairMetric> metric = (plain    ? plain_metric
                                        : peaked ? block_metric
                                                 : scaled_metric)(radii, runtime_);
  linalg::SpectralStep step;
  step.restart(-point.value);
  Point other, trial;
  Point* current = &point;  // `point` is always the best so far.
  Status best = certify(point, radii);
  double earlier_value = -kInfinity;
  for (Index idle = 0; best.duality_gap > gap_tolerance(goal.tol, best.objective) &&
                       iterations < goal.most_steps && idle < patience;
       ++idle) {
    if (goal.least_gain > 0 && iterations % kRunOfSteps == 0 &&
        point.value - std::exchange(earlier_value, point.value) < goal.least_gain && (peaked || order_ == 0))
      break;
    if (iterations >= kStepsAboveCeiling && !rough && point.value > goal.ceiling) break;
    if (!plain && !peaked && order_ > 0 && iterations >= kCheapSteps &&
        covariance_.diagonal().tail(p_).dot(current->inverse_variances) > kPeakedRatio * p_) {
      metric = block_metric(radii, runtime_);
      peaked = true;
    }
    metric->adapt(*current, *elimination);
    linalg::StepSums sums;
    bool accepted = false;
    for (int attempt = 0; attempt < backtracks && !accepted; ++attempt) {
      step.stiffness *= attempt == 0 ? 1 : plain ? 2 : 4;
      metric->step(*current, step.stiffness, trial);
      const double floor = plain ? current->value : -step.ceiling(),
                   rounding = 1e-13 * (std::abs(current->value) + p_);
      if (!elimination->find_value(trial) || trial.value < floor - rounding ||
          !elimination->find_gradient(trial))
        continue;
      sums = metric->measure(*current, trial);
      const double length = step.stiffness * sums.ss, needed = plain ? -sums.gs - length / 2 : 1e-4 * length;
      accepted = trial.value >= floor + needed - rounding && (!plain || sums.ys <= 2 * length);
    }
    if (!accepted) break;
    if (plain) {
      step.stiffness /= 1.5;
    } else {
      step.record(-trial.value, sums);
    }
    const Status status = certify(trial, radii);
    const bool better =
        goal.least_gain > 0 ? trial.value > point.value : status.duality_gap < best.duality_gap;
    current = better ? &point : &other;
    std::swap(*current, trial);
    if (goal.least_gain > 0 ? better : status.duality_gap < 0.999 * best.duality_gap) idle = 0;
    if (better) best = status;
    if (++iterations % 16 == 0)
      runtime_.report({"gradient projection", iterations, 0, best.objective, best.duality_gap});
  }
  best.iterations = iterations;
  point.peaked = peaked;
  if (rough) return best;
  point.past_pivot = current->past_pivot;  // Where the dual ended up, which tells more than its best point.
  best.converged = best.duality_gap <= gap_tolerance(goal.tol, best.objective);
  allow_for_rounding(best, gaussian_rounding(point.inflation), goal.tol);
  return best;
}

AutoregressiveProcess AutoregressiveDual::process(const Point& point) const {
  const Index past = order_ * p_;
  Matrix x(p_, past + p_);  // The present's block row of X.
  linalg::multiply_a_bt(point.filter.bottomRows(p_), point.filter, x, &runtime_);
  AutoregressiveProcess result{Matrix(p_, past), x.rightCols(p_), Vector::Zero(p_)};
  require(std::isfinite(linalg::invert(result.noise_covariance)),
          "the noise covariance is singular; use a larger gamma");
  runtime_.parallel_for(order_, 2.0 * past * p_ * p_, [&](Index k) {
    linalg::multiply(result.noise_covariance, x.middleCols(past - (k + 1) * p_, p_),
                     result.coefficients.middleCols(k * p_, p_));
  });
  result.coefficients *= -1;
  return result;
}

Vector AutoregressiveDual::coherence(const AutoregressiveProcess& fitted, const Point& point,
                                     const Vector& radii) const {
  const Vector peak = pair_values(peak_partial_coherence(fitted, runtime_));
  return (pair_sizes(point.z).array() < (1 - 1e-9) * radii.array()).select(0, peak);
}

}  // namespace graphshift
