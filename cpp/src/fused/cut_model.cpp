#include "fused/cut_model.hpp"

#include "core/indices.hpp"
#include "core/ranges.hpp"
#include "linalg/dense.hpp"

namespace graphshift::fused {
namespace {

constexpr int kActiveSetSteps = 8;
constexpr int kConjugateGradientSteps = 40;
constexpr double kConjugateGradientTolerance = 1e-2;

/// Whether forming and factoring the Hessian costs less than the products of conjugate gradients.
bool worth_forming(Index cuts, Index coordinates) {
  return cuts <= 120 || (cuts <= 2000 && cuts * (cuts + coordinates) <= 2000 * coordinates);
}

/// The regularised Hessian, with solves on a subset of its rows.
class CutModel {
 public:
  CutModel(const HessianParts& hessian, const Vector& ridge, Runtime& runtime) : runtime_(runtime) {
    if (worth_forming(hessian.size, hessian.coordinates)) {
      dense_ = hessian.dense(runtime);
      diagonal_ = dense_.diagonal();
    } else {
      parts_.resize(hessian.parts);
      runtime.parallel_for(hessian.parts, 20.0 * hessian.size * hessian.coordinates,
                           [&](Index i) { parts_[i] = hessian.make(i); });
      diagonal_ = sum_over_parts([](const JumpHessian& part) { return part.diagonal(); });
    }
    ridge_ = ridge + 1e-10 * diagonal_;
    diagonal_ += ridge_;
    if (dense_.size() > 0) dense_.diagonal() = diagonal_;
  }

  const Vector& diagonal() const { return diagonal_; }

  Vector times(const Vector& x) const {
    if (dense_.size() == 0)
      return sum_over_parts([&](const JumpHessian& part) { return part.times(x); }) + ridge_.cwiseProduct(x);
    Vector product(x.size());
    linalg::multiply_vector(dense_, x, product);
    return product;
  }

  /// Moves the entries `free` of x so that `slope`, the model's gradient at x, vanishes on them.
  void minimise_on(const Indices& free, Vector& x, Vector& slope) const {
    if (dense_.size() == 0) return conjugate_gradients(free, x, slope);
    Matrix factor = linalg::take(dense_, free, free);
    if (!linalg::cholesky(factor)) return conjugate_gradients(free, x, slope);
    Vector part = -slope(free), move = Vector::Zero(x.size());
    linalg::factor_solve(factor, part);
    move(free) = part;
    x += move;
    slope += times(move);
  }

 private:
  Vector sum_over_parts(const std::function<Vector(const JumpHessian&)>& term) const {
    return sum_over_ranges(runtime_, count(parts_), 10.0 * parts_[0].v.size(), [&](Index first, Index last) {
      Vector sum = term(parts_[first]);
      while (++first < last) sum += term(parts_[first]);
      return sum;
    });
  }

  Vector neighbours_among(const Indices& subset) const {
    if (dense_.size() == 0)
      return sum_over_parts([&](const JumpHessian& part) { return part.neighbours(subset); });
    Vector entries = Vector::Zero(count(subset));
    for (Index i = 0; i + 1 < count(subset); ++i) entries[i] = dense_(subset[i + 1], subset[i]);
    return entries;
  }

  // Preconditioned by the Markov chain that has the Hessian's diagonal and neighbour entries as covariances.
  void conjugate_gradients(const Indices& free, Vector& x, Vector& slope) const {
    const Vector neighbours = neighbours_among(free);
    const auto precondition = [&](const Vector& r) {
      Vector z = Vector::Zero(r.size());
      for (Index i = 0; i < count(free); ++i) {
        const Index a = free[i], before = free[i > 0 ? i - 1 : 0];
        const double covariance = i > 0 ? neighbours[i - 1] : 0, weight = covariance / diagonal_[before];
        const double variance = std::max(diagonal_[a] - weight * covariance, 1e-10 * diagonal_[a]);
        const double innovation = (r[a] - weight * r[before]) / variance;
        z[a] += innovation;
        z[before] -= weight * innovation;
      }
      return z;
    };
    Vector direction = -precondition(slope);
    double size = -direction.dot(slope);
    const double enough = kConjugateGradientTolerance * kConjugateGradientTolerance * size;
    for (int step = 0; step < kConjugateGradientSteps && size > enough; ++step) {
      const Vector product = times(direction);
      const double curvature = direction.dot(product);
      if (!(curvature > 0)) return;
      x += size / curvature * direction;
      slope += size / curvature * product;
      const Vector z = precondition(slope);
      const double next = z.dot(slope);
      direction = next / size * direction - z;
      size = next;
    }
  }

  Runtime& runtime_;
  Vector diagonal_, ridge_;
  // One of the two is empty.
  Matrix dense_;
  std::vector<JumpHessian> parts_;
};

/// Roughly minimises gradient' x + x' (hessian + ridge) x / 2 over x >= lower.
Vector bounded_newton_step(const HessianParts& hessian, const Vector& ridge, const Vector& gradient,
                           const Vector& lower, Runtime& runtime) {
  const CutModel model(hessian, ridge, runtime);
  const Index n = gradient.size();

  // The scaled gradient step always descends, so it is the one to beat.
  Vector best = (-gradient.cwiseQuotient(model.diagonal())).cwiseMax(lower);
  const double curvature = best.dot(model.times(best)), rate = gradient.dot(best);
  const double length = curvature > -rate ? -rate / curvature : 1;
  double best_value = length * (rate + length * curvature / 2);
  best *= length;

  // Primal-dual active sets: hold what crossed its bound, and free what is pulled away from it.
  Vector x = Vector::Zero(n), slope = gradient;
  Indices free = index_range(0, n);
  for (int step = 0; step < kActiveSetSteps; ++step) {
    if (!free.empty()) model.minimise_on(free, x, slope);
    Indices next;
    for (Index i = 0; i < n; ++i) {
      if (x[i] > lower[i] || (x[i] == lower[i] && slope[i] < 0)) next.push_back(i);
    }
    if ((x.array() < lower.array()).any()) {
      x = x.cwiseMax(lower);
      slope = gradient + model.times(x);
    }
    if (const double value = x.dot(gradient + slope) / 2; value < best_value) {
      best_value = value;
      best = x;
    }
    if (next == free) break;
    free = std::move(next);
  }
  return best;
}

}  // namespace

Vector eta_step(const ChainSystem& chain, const EtaPoint& point, Runtime& runtime) {
  // The first keeps the scale finite where v is zero. The second lets an eta without curvature fall to zero.
  constexpr double kLeastNormShare = 1e-6, kRidgeShare = 1e-8;
  Indices cuts;
  for (Index k = 1; k + 1 < point.eta.size(); ++k) {
    const double radius = point.radius[k];
    if (radius > 0 && (point.eta[k] > 0 || point.squared_norm[k] > radius * radius)) cuts.push_back(k);
  }
  Vector step = Vector::Zero(point.eta.size());
  if (cuts.empty()) return step;
  const Index n = count(cuts);
  Vector scale(n), ridge(n), gradient(n), lower(n), squares(n);
  for (Index i = 0; i < n; ++i) {
    // With this scale the step is Newton's for 1 / |v| = 1 / radius, which is nearly linear in eta.
    const Index k = cuts[i];
    const double radius = point.radius[k],
                 norm = std::max(std::sqrt(point.squared_norm[k]), kLeastNormShare * radius);
    scale[i] = std::sqrt(radius * (norm + radius) / 2) / norm;
    squares[i] = radius * radius;
    gradient[i] = (squares[i] - point.squared_norm[k]) / 2;
    ridge[i] = kRidgeShare * std::max(gradient[i], 0.0) / (point.eta[k] + point.floor);
    lower[i] = -point.eta[k];
  }
  const HessianParts own = chain.hessian(cuts, scale);
  HessianParts hessian = own;
  if (point.homogeneous) {
    ++hessian.parts;
    hessian.make = [&](Index part) {
      if (part < own.parts) return own.make(part);
      const Matrix along = squares / std::sqrt(-lower.dot(squares));
      return JumpHessian{along, along, Matrix::Ones(n, 1)};
    };
  }
  step(cuts) = bounded_newton_step(hessian, ridge, gradient, lower, runtime);
  return step;
}

}  // namespace graphshift::fused
