#include "glasso/latent.hpp"

#include <deque>
#include <optional>
#include <utility>

#include "core/indices.hpp"
#include "core/rounding.hpp"
#include "linalg/dense.hpp"
#include "linalg/spectral.hpp"

namespace graphshift {
namespace {

/// Directions that are followed beyond the rank, so that one which is about to join is already known.
constexpr Index kSpareDirections = 4;
/// Of the last step's gain, the gap to which the next graphical lasso is solved.
constexpr double kInnerShare = 0.01;
/// It starts so near that a few sweeps do. The next step goes on from wherever it stops.
constexpr Index kInnerSweeps = 50;
/// The gap is first measured when a step gains this share of what is allowed.
constexpr double kFirstCheck = 1e-3;
/// Damping doubles from the first of these whenever a step fails. At the second it no longer moves.
constexpr double kLeastDamping = 0.25, kMostDamping = 1e9;
/// It halves after so many steps that succeed, since the first steps need the most.
constexpr Index kCalmSteps = 8;
/// Longer histories save no steps.
constexpr Index kAndersonDepth = 6;

/// Anderson's acceleration: the mixture of a map's latest outputs whose residuals cancel best.
class Anderson {
 public:
  void forget() { outputs_.clear(), residuals_.clear(); }

  Matrix next(const Matrix& input, const Matrix& output) {
    if (count(outputs_) == kAndersonDepth) outputs_.pop_front(), residuals_.pop_front();
    outputs_.push_back(output), residuals_.push_back(output - input);
    const Index n = count(outputs_);
    Matrix gram(n, n);
    if (n > 1) gram.topLeftCorner(n - 1, n - 1) = gram_.bottomRightCorner(n - 1, n - 1);
    for (Index i = 0; i < n; ++i) gram(n - 1, i) = linalg::inner(residuals_[i], residuals_.back());
    gram_ = gram;
    constexpr double kRidge = 1e-10;
    gram.diagonal() *= 1 + kRidge;
    if (!linalg::cholesky(gram)) return output;
    Vector weights = Vector::Ones(n);
    linalg::factor_solve(gram, weights);
    weights /= linalg::total(weights);
    Matrix mixture = Matrix::Zero(output.rows(), output.cols());
    for (Index i = 0; i < n; ++i)
      linalg::axpy(weights[i], outputs_[i].data(), mixture.data(), mixture.size());
    return mixture;
  }

 private:
  std::deque<Matrix> outputs_, residuals_;
  Matrix gram_;
};

/// A sparse part with its best low-rank part.
struct LatentPoint {
  Matrix sparse;
  linalg::Excess excess{};
  double objective = kInfinity;

  Matrix followed() const {
    return excess.vectors.topRows(std::min(excess.above(1) + kSpareDirections, excess.vectors.rows()));
  }
};

class LatentSolver {
 public:
  LatentSolver(const Matrix& covariance, LatentPenalties penalties, double tol, const LatentSolution& start,
               Runtime& runtime)
      : covariance_(covariance),
        lowered_(covariance),
        penalties_(penalties),
        tol_(tol),
        runtime_(runtime),
        inner_(start.sparse) {
    const Index p = covariance.rows();
    lowered_.diagonal().array() -= penalties.beta;
    if (inner_.precision.rows() == p) {
      point_ = at(inner_.precision, LatentPoint{{}, start.excess}.followed());
    } else {
      // Sums of the columns reach every direction, but for a coincidence that the certificate would reveal.
      Matrix directions = Matrix::Zero(std::min(p, 2 * kSpareDirections), p);
      for (Index j = 0; j < p; ++j) directions.row(j % directions.rows()) += covariance.row(j);
      point_ = at(covariance.diagonal().cwiseInverse().asDiagonal(), directions);
    }
    best_ = {{point_.sparse, Matrix(), {point_.objective}}, point_.excess};
  }

  LatentSolution solve(Index max_steps) {
    Status& status = best_.sparse.status;
    double gain = std::max(std::abs(point_.objective), 1.0), inner_gap = kInfinity,
           check_below = kFirstCheck * gap_tolerance(tol_, point_.objective);
    while (status.iterations++ < max_steps) {
      const double rounding = gaussian_rounding(variance_inflation(covariance_, point_.sparse));
      inner_gap = std::min(inner_gap, kInnerShare * gain);
      const Matrix slack = solve_inner(inner_gap);
      Matrix directions = point_.followed();
      if (status.iterations == max_steps || gain <= std::max(check_below, rounding)) {
        certify(slack, directions);
        if (status.converged || status.iterations == max_steps) break;
        // The bound errs by the root of what the objective does.
        const double excess = status.duality_gap / gap_tolerance(tol_, status.objective);
        check_below = gain * std::max(1 / (excess * excess), kFirstCheck);
      }
      runtime_.report({"latent graphical lasso", status.iterations, 0, kMissing, status.duality_gap});
      if (const std::optional<double> gained = advance(directions, rounding))
        gain = std::max(*gained, rounding);
    }
    best_.sparse.dual = std::move(inner_.dual);
    return std::move(best_);
  }

 private:
  LatentPoint at(Matrix sparse, const Matrix& directions) const {
    LatentPoint point{std::move(sparse)};
    const double log_det = linalg::log_det(point.sparse, &runtime_);
    if (!std::isfinite(log_det)) return point;
    // What calls for much damping also slows a Krylov space, so all directions are then formed.
    point.excess = linalg::refine_excess(lowered_, point.sparse, damping_ > 1 ? point.sparse : directions);
    point.objective =
        linalg::inner(covariance_, point.sparse) - log_det - point.excess.gain(point.excess.above(1)) +
        penalties_.alpha * (linalg::total(point.sparse.cwiseAbs()) - linalg::total(point.sparse.diagonal()));
    return point;
  }

  void damp_more() {
    damping_ = std::min(std::max(2 * damping_, kLeastDamping), kMostDamping);
    anderson_.forget();
  }

  /// Solves the graphical lasso of the covariance less that of the factors. Damping mixes in the inverse of
  /// the present sparse part, which holds the step back and leaves the optimum where it is. Returns the
  /// multipliers of the l1 penalty.
  Matrix solve_inner(double gap) {
    const Index p = covariance_.rows(), rank = point_.excess.above(1);
    Matrix remainder = covariance_, anchor, target;
    if (rank > 0) remainder -= linalg::gram(point_.excess.loadings(rank));
    for (;; damp_more()) {
      if (damping_ > 0 && anchor.size() == 0) (void)linalg::invert(anchor = point_.sparse, &runtime_);
      target = damping_ > 0 ? Matrix((remainder + damping_ * anchor) / (1 + damping_)) : remainder;
      if (rank == 0 || damping_ == kMostDamping || std::isfinite(linalg::log_det(target, &runtime_))) break;
    }
    const Runtime::Quiet quiet(runtime_);
    inner_ = solve_glasso(target, Matrix::Constant(p, p, penalties_.alpha / (1 + damping_)),
                          {0, gap / (1 + damping_), kInnerSweeps}, inner_, runtime_);
    Matrix slack =
        ((1 + damping_) * (target - inner_.dual)).cwiseMin(penalties_.alpha).cwiseMax(-penalties_.alpha);
    slack.diagonal().setZero();
    return slack;
  }

  /// Returns what the step gained, unless it was refused.
  std::optional<double> advance(const Matrix& directions, double rounding) {
    LatentPoint next = at(anderson_.next(point_.sparse, inner_.precision), directions);
    if (!(next.objective <= point_.objective + rounding)) {
      anderson_.forget();
      next = at(inner_.precision, directions);
    }
    if (!(next.objective <= point_.objective + rounding)) {
      damp_more();
      point_ = at(point_.sparse, directions);
      return {};
    }
    if (damping_ > kLeastDamping && ++calm_ % kCalmSteps == 0) damping_ /= 2, anderson_.forget();
    std::swap(point_, next);
    return next.objective - point_.objective;
  }

  /// The dual is to maximise logdet(C - Z) + p over |Z| <= alpha, with a zero diagonal and Z <= beta I. The
  /// `slack` keeps the first two, and is shrunk for the last. The direction that asks for the most shrinking
  /// joins the `directions`.
  void certify(const Matrix& slack, Matrix& directions) {
    const linalg::Spectrum top = linalg::leading_spectrum(slack, 1);
    directions = (Matrix(directions.rows() + 1, directions.cols()) << directions, top.vectors).finished();
    const double shrinkage = penalties_.beta / std::max(top.values[0], penalties_.beta);
    bound_ = std::max(bound_, linalg::log_det(covariance_ - shrinkage * slack, &runtime_) + slack.rows());
    Status& status = best_.sparse.status;
    // Only the graphical lasso's own answers have exact zeros.
    if (LatentPoint plain = at(inner_.precision, directions); plain.objective <= status.objective) {
      best_.sparse.precision = std::move(plain.sparse), best_.excess = std::move(plain.excess);
      status.objective = plain.objective;
    }
    status.duality_gap = std::max(status.objective - bound_, 0.0);
    status.converged = status.duality_gap <= gap_tolerance(tol_, status.objective);
  }

  const Matrix& covariance_;
  Matrix lowered_;
  const LatentPenalties penalties_;
  const double tol_;
  Runtime& runtime_;
  GlassoSolution inner_;
  LatentPoint point_;
  LatentSolution best_;
  Anderson anderson_;
  Index calm_ = 0;
  double damping_ = 0, bound_ = -kInfinity;
};

}  // namespace

LatentSolution solve_latent(const Matrix& covariance, LatentPenalties penalties, double tol, Index max_steps,
                            const LatentSolution& start, Runtime& runtime) {
  return LatentSolver(covariance, penalties, tol, start, runtime).solve(max_steps);
}

}  // namespace graphshift
