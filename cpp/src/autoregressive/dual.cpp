#include "autoregressive/dual.hpp"

#include "core/require.hpp"
#include "graphshift/autoregressive/operators.hpp"
#include "linalg/dense.hpp"
#include "linalg/single.hpp"
#include "linalg/spectral_step.hpp"

namespace graphshift {
namespace {

template <class Visit>
void for_each_pair(Index p, const Visit& visit) {
  for (Index i = 1, pair = 0; i < p; ++i) {
    for (Index j = 0; j < i; ++j) visit(pair++, i, j);
  }
}

/// Projects each row on its ball, in a metric whose first entry weighs `first_weight` and the rest 1. The
/// threshold comes from Michelot's iteration, which only ever drops entries.
void project(Matrix& z, const Vector& radii, double first_weight) {
  const double first_rate = 2 / first_weight;
  for (Index pair = 0; pair < z.rows(); ++pair) {
    double* row = &z(pair, 0);
    double threshold = 0;
    for (Index pass = 0; pass <= z.cols(); ++pass) {
      const bool first = std::abs(row[0]) > first_rate * threshold;
      double sum = first ? 2 * std::abs(row[0]) : 0, rate = first ? 2 * first_rate : 0;
      for (Index a = 1; a < z.cols(); ++a) {
        sum += std::abs(row[a]) > threshold ? std::abs(row[a]) : 0;
        rate += std::abs(row[a]) > threshold;
      }
      if (!(sum - radii[pair] > threshold * rate * (1 + 1e-15))) break;
      threshold = (sum - radii[pair]) / rate;
    }
    for (Index a = 0; a < z.cols(); ++a)
      row[a] = radii[pair] > 0 ? linalg::shrink(row[a], (a == 0 ? first_rate : 1) * threshold) : 0;
  }
}

Vector peaks(const Matrix& gradient) {
  Matrix sizes = gradient.cwiseAbs();
  sizes.col(0) /= 2;
  return sizes.rowwise().maxCoeff();
}

/// Factors C + T(Z) in the precision of Dense, and replaces the stacked Z_k in `terms` by D_k(X).
template <class Dense>
bool eliminate(const Matrix& covariance, Matrix& terms, AutoregressiveDual::Point& point) {
  using Scalar = typename Dense::Scalar;
  constexpr double kLeastPivot = 450 * std::numeric_limits<Scalar>::epsilon();
  const Index size = terms.rows(), p = terms.cols(), past = size - p;
  Dense factor = covariance.cast<Scalar>();
  for (Index first = 0; first < size; first += p)
    factor.block(first, first, size - first, p) += terms.topRows(size - first).cast<Scalar>();
  if (!linalg::cholesky(factor)) return false;
  const Vector diagonal = factor.diagonal().template cast<double>();
  const Vector pivots = diagonal.cwiseAbs2().cwiseQuotient(covariance.diagonal());
  if (pivots.minCoeff() < kLeastPivot) return false;
  point.past_pivot = past > 0 ? pivots.head(past).minCoeff() : 1;
  point.value = p;
  for (Index j = past; j < size; ++j) point.value += 2 * std::log(diagonal[j]);

  Dense last_rows = Dense::Zero(p, size);  // Of the factor's inverse.
  last_rows.rightCols(p).setIdentity();
  linalg::factor_divide_rows(factor, last_rows);
  point.filter = last_rows.transpose().template cast<double>();
  linalg::add_gram_lower(last_rows, 1, factor.setZero());
  terms.setZero();
  for (Index first = 0; first < size; first += p)
    terms.topRows(size - first) += factor.block(first, first, size - first, p).template cast<double>();
  return std::isfinite(terms.diagonal().sum());
}

}  // namespace

double AutoregressiveDual::Point::loss() const { return value - linalg::inner(z, gradient); }

double AutoregressiveDual::Point::penalty() const { return linalg::total(peaks(gradient)); }

Vector AutoregressiveDual::sizes(const Matrix& z) {
  return z.cwiseAbs().rowwise().sum() + z.col(0).cwiseAbs();
}

AutoregressiveDual::AutoregressiveDual(const MatrixView& rows, Index order,
                                       const AutoregressiveOptions& options, Runtime& runtime)
    : p_(rows.cols()), order_(order), pair_scale_(pairs()), options_(options), runtime_(runtime) {
  const Matrix covariance = lagged_covariance(rows, order, options.windowed);
  Indices reversed;
  for (Index k = order; k >= 0; --k) {
    for (Index j = 0; j < p_; ++j) reversed.push_back(k * p_ + j);
  }
  covariance_ = linalg::take(covariance, reversed, reversed);
  const Vector deviation = covariance.diagonal().reshaped(p_, order + 1).rowwise().maxCoeff().cwiseSqrt();
  for (Index j = 0; j < p_; ++j)
    require(deviation[j] > 0, "variable ", j, " has zero variance; leave it out");
  for_each_pair(p_, [&](Index pair, Index i, Index j) { pair_scale_[pair] = deviation[i] * deviation[j]; });
}

// With the blocks reversed, T(Z) has Z_k on its k-th block diagonal below the main one.
bool AutoregressiveDual::evaluate(Point& point, bool rough) const {
  runtime_.poll();
  Matrix terms = Matrix::Zero(covariance_.rows(), p_);
  for_each_pair(p_, [&](Index pair, Index i, Index j) {
    terms(i, j) = point.z(pair, 0);
    for (Index k = 1; k <= order_; ++k) {
      terms(k * p_ + i, j) = point.z(pair, 2 * k - 1);
      terms(k * p_ + j, i) = point.z(pair, 2 * k);
    }
  });
  if (!(rough ? eliminate<linalg::SingleMatrix> : eliminate<Matrix>)(covariance_, terms, point)) return false;
  point.inverse_variances = terms.diagonal();
  point.gradient.resize(pairs(), 2 * order_ + 1);
  for_each_pair(p_, [&](Index pair, Index i, Index j) {
    point.gradient(pair, 0) = 2 * terms(i, j);
    for (Index k = 1; k <= order_; ++k) {
      point.gradient(pair, 2 * k - 1) = 2 * terms(k * p_ + i, j);
      point.gradient(pair, 2 * k) = 2 * terms(k * p_ + j, i);
    }
  });
  return true;
}

// The warm start, or else every cross-covariance shrunk by one factor, which makes a singular C definite.
bool AutoregressiveDual::find_start(const Vector& radii, bool rough, Point& point) const {
  const Index past = covariance_.rows() - p_;
  if (point.z.rows() == pairs() && point.z.cols() == 2 * order_ + 1) {
    project(point.z, radii, 1);
    if (evaluate(point, rough)) return true;
  }
  Matrix cross(pairs(), 2 * order_ + 1);
  for_each_pair(p_, [&](Index pair, Index i, Index j) {
    cross(pair, 0) = covariance_(past + i, past + j);
    for (Index k = 1; k <= order_; ++k) {
      cross(pair, 2 * k - 1) = covariance_(past + i, past - k * p_ + j);
      cross(pair, 2 * k) = covariance_(past + j, past - k * p_ + i);
    }
    if (radii[pair] == 0) cross.row(pair).setZero();
  });
  const double most =
      pairs() == 0 ? 0 : (radii.array() > 0).select(radii.array() / sizes(cross).array(), 1).minCoeff();
  for (const double share : {1.0, 0.1, 0.0}) {
    point.z = -share * std::min(most, 1.0) * cross;
    if (evaluate(point, rough)) return true;
  }
  return false;
}

// An entry e of D(X) that should be zero can be taken out of X, which stays semidefinite once |e| is added to
// two of its diagonal entries. So a missing edge counts as an exact penalty with a finite weight.
Status AutoregressiveDual::certify(const Point& point, const Vector& radii) const {
  Status status{point.loss()};
  if (pairs() > 0) {
    const Vector repair = 2 * pair_scale_.cwiseProduct(point.gradient.cwiseAbs().rowwise().sum());
    status.objective +=
        linalg::total(radii.array().isInf().select(repair, radii.cwiseProduct(peaks(point.gradient))));
  }
  status.duality_gap = std::max(status.objective - point.value, 0.0);
  return status;
}

// A large problem gets near its optimum in single precision. The result is always certified in double.
Status AutoregressiveDual::solve(const Vector& radii, double tol, Point& point) const {
  constexpr Index kLarge = 400;
  constexpr double kRoughTolerance = 1e-4;
  Index steps = 0;
  if (covariance_.rows() >= kLarge && point.z.size() == 0 &&
      options_.solver != AutoregressiveSolver::gradient_projection)
    steps = ascend(radii, std::max(tol, kRoughTolerance), true, 0, point).iterations;
  return ascend(radii, tol, false, steps, point);
}

Status AutoregressiveDual::ascend(const Vector& radii, double tol, bool rough, Index iterations,
                                  Point& point) const {
  const int backtracks = rough ? 8 : 50;
  const Index patience = rough ? 15 : 2000;
  if (!find_start(radii, rough, point)) return {};
  const bool plain = options_.solver == AutoregressiveSolver::gradient_projection;
  const double first_weight = plain ? 2 : 1;
  linalg::SpectralStep step;
  step.restart(-point.value);
  Matrix metric = Matrix::Ones(pairs(), 2 * order_ + 1), move;
  metric.col(0) *= first_weight;
  Point current = point, trial;
  Status best = certify(point, radii);
  for (Index idle = 0; best.duality_gap > gap_tolerance(tol, best.objective) &&
                       iterations < options_.max_iterations && idle < patience;
       ++idle) {
    if (!plain) {
      const Vector& y = current.inverse_variances;
      for_each_pair(p_, [&](Index pair, Index i, Index j) { metric.row(pair).setConstant(2 * y[i] * y[j]); });
    }
    bool accepted = false;
    for (int attempt = 0; attempt < backtracks && !accepted; ++attempt) {
      step.stiffness *= attempt == 0 ? 1 : plain ? 2 : 4;
      trial.z = current.z + current.gradient.cwiseQuotient(metric) / step.stiffness;
      project(trial.z, radii, first_weight);
      if (!evaluate(trial, rough)) continue;
      move = trial.z - current.z;
      const double length = step.stiffness * move.cwiseAbs2().cwiseProduct(metric).sum(),
                   rounding = 1e-13 * (std::abs(current.value) + p_);
      const double needed = plain ? current.value + linalg::inner(current.gradient, move) - length / 2
                                  : 1e-4 * length - step.ceiling();
      accepted = trial.value >= needed - rounding &&
                 (!plain || (current.gradient - trial.gradient).cwiseProduct(move).sum() <= 2 * length);
    }
    if (!accepted) break;
    if (plain) {
      step.stiffness /= 1.5;
    } else {
      const Matrix change = (move.array() != 0).select(current.gradient - trial.gradient, 0);
      step.record(-trial.value, move.cwiseAbs2().cwiseProduct(metric).sum(), linalg::inner(move, change),
                  change.cwiseAbs2().cwiseQuotient(metric).sum());
    }
    std::swap(current, trial);
    if (const Status status = certify(current, radii); status.duality_gap < best.duality_gap) {
      if (status.duality_gap < 0.999 * best.duality_gap) idle = 0;
      best = status;
      point = current;
    }
    if (++iterations % 16 == 0)
      runtime_.report({"gradient projection", iterations, 0, best.objective, best.duality_gap});
  }
  point.past_pivot = current.past_pivot;  // Where the dual ended up, which tells more than its best point.
  // Rounding C moves the value by this much, which matters where a variable is all but determined by others.
  const double rounding = 4 * std::numeric_limits<double>::epsilon() *
                          covariance_.diagonal().dot(point.filter.rowwise().squaredNorm());
  best.duality_gap = std::max(best.duality_gap, rounding);
  best.iterations = iterations;
  best.converged = best.duality_gap <= gap_tolerance(tol, best.objective);
  return best;
}

AutoregressiveProcess AutoregressiveDual::process(const Point& point) const {
  const Index past = order_ * p_;
  Matrix x(p_, past + p_);  // The present's block row of X.
  linalg::multiply_a_bt(point.filter.bottomRows(p_), point.filter, x);
  AutoregressiveProcess result{Matrix(p_, past), x.rightCols(p_), Vector::Zero(p_)};
  require(std::isfinite(linalg::invert(result.noise_covariance)),
          "the noise covariance is singular; use a larger gamma");
  for (Index k = 1; k <= order_; ++k)
    linalg::multiply(result.noise_covariance, x.middleCols(past - k * p_, p_),
                     result.coefficients.middleCols((k - 1) * p_, p_));
  result.coefficients *= -1;
  return result;
}

}  // namespace graphshift
