#include "autoregressive/dual.hpp"

#include "autoregressive/elimination.hpp"
#include "autoregressive/pairs.hpp"
#include "autoregressive/threaded.hpp"
#include "core/ranges.hpp"
#include "core/require.hpp"
#include "core/rounding.hpp"
#include "glasso/solver.hpp"
#include "linalg/dense.hpp"
#include "linalg/spectral_step.hpp"

namespace graphshift {
namespace {

constexpr double kFlopsPerMultiplier = 10;

/// Projected steps in a metric with one weight per pair, times `first_weight` for its Z_0ij.
struct PairMetric {
  using Point = AutoregressiveDual::Point;

  Vector weights;
  double first_weight;
  Runtime& runtime;

  void step(const Point& from, double stiffness, const Vector& radii, Point& to) const {
    to.z.resize(from.z.rows(), from.z.cols());
    for_each_range(runtime, from.z.cols(), 2 * kFlopsPerMultiplier * from.z.rows(),
                   [&](Index first, Index last) {
                     const Vector length = (stiffness * weights.segment(first, last - first)).cwiseInverse();
                     for (Index row = 0; row < from.z.rows(); ++row) {
                       const double share = row == 0 ? 1 / first_weight : 1;
                       for (Index a = first; a < last; ++a)
                         to.z(row, a) = from.z(row, a) + share * length[a - first] * from.gradient(row, a);
                     }
                     project_pairs(to.z, first, last, radii, first_weight);
                   });
  }

  /// For the negated dual, which is minimised.
  linalg::StepSums measure(const Point& from, const Point& to) const {
    return sum_over_ranges(
        runtime, from.z.cols(), kFlopsPerMultiplier * from.z.rows(), [&](Index first, Index last) {
          linalg::StepSums sums;
          for (Index row = 0; row < from.z.rows() && first < last; ++row) {
            const auto [ss, yy, gs, ys] =
                linalg::measure_step(&from.z(row, first), &to.z(row, first), &from.gradient(row, first),
                                     &to.gradient(row, first), &weights[first], last - first);
            const double factor = row == 0 ? first_weight : 1;
            sums += {factor * ss, yy / factor, -gs, -ys};
          }
          return sums;
        });
  }
};

}  // namespace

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

// A large problem gets near its optimum in single precision. The result is always certified in double.
Status AutoregressiveDual::solve(const Vector& radii, double tol, Point& point) const {
  constexpr Index kLarge = 200;
  constexpr double kRoughTolerance = 1e-4;
  const bool plain = options_.solver == AutoregressiveSolver::gradient_projection;
  if (order_ == 0 && !plain) start_from_glasso(radii, tol, point);
  Index steps = 0;
  if (covariance_.rows() >= kLarge && order_ > 0 && !plain && (point.z.size() == 0 || tol >= kRoughTolerance))
    steps = ascend(radii, std::max(tol, kRoughTolerance), true, 0, point).iterations;
  return ascend(radii, tol, false, steps, point);
}

Status AutoregressiveDual::ascend(const Vector& radii, double tol, bool rough, Index iterations,
                                  Point& point) const {
  const int backtracks = rough ? 8 : 50;
  const Index patience = rough ? 15 : 2000;
  const std::unique_ptr<Elimination> elimination = Elimination::make(covariance_, p_, rough, runtime_);
  if (!find_start(radii, *elimination, point)) return {};
  const bool plain = options_.solver == AutoregressiveSolver::gradient_projection;
  PairMetric metric{Vector::Ones(pairs()), plain ? 2.0 : 1.0, runtime_};
  linalg::SpectralStep step;
  step.restart(-point.value);
  Point other, trial;
  Point* current = &point;  // `point` is always the best so far.
  Status best = certify(point, radii);
  for (Index idle = 0; best.duality_gap > gap_tolerance(tol, best.objective) &&
                       iterations < options_.max_iterations && idle < patience;
       ++idle) {
    if (!plain) {
      const Vector& y = current->inverse_variances;
      for_each_pair(p_, [&](Index pair, Index i, Index j) { metric.weights[pair] = 2 * y[i] * y[j]; });
    }
    linalg::StepSums sums;
    bool accepted = false;
    for (int attempt = 0; attempt < backtracks && !accepted; ++attempt) {
      step.stiffness *= attempt == 0 ? 1 : plain ? 2 : 4;
      metric.step(*current, step.stiffness, radii, trial);
      const double floor = plain ? current->value : -step.ceiling(),
                   rounding = 1e-13 * (std::abs(current->value) + p_);
      if (!elimination->find_value(trial) || trial.value < floor - rounding ||
          !elimination->find_gradient(trial))
        continue;
      sums = metric.measure(*current, trial);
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
    current = status.duality_gap < best.duality_gap ? &point : &other;
    std::swap(*current, trial);
    if (status.duality_gap < 0.999 * best.duality_gap) idle = 0;
    if (current == &point) best = status;
    if (++iterations % 16 == 0)
      runtime_.report({"gradient projection", iterations, 0, best.objective, best.duality_gap});
  }
  best.iterations = iterations;
  if (rough) return best;
  point.past_pivot = current->past_pivot;  // Where the dual ended up, which tells more than its best point.
  best.converged = best.duality_gap <= gap_tolerance(tol, best.objective);
  allow_for_rounding(best, gaussian_rounding(point.inflation), tol);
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
