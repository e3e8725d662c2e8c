#include "fused/jump_hessian.hpp"

#include "core/require.hpp"
#include "linalg/dense.hpp"

namespace graphshift::fused {
namespace {

// Above this many cuts, conjugate gradients cost less than forming and factoring the Hessian.
constexpr Index kDenseCuts = 120;
constexpr int kActiveSetSteps = 8;
constexpr int kConjugateGradientSteps = 40;
constexpr double kConjugateGradientTolerance = 1e-2;

/// carry = carry * decay, then its product with v.
double advance(double* __restrict carry, const double* decay, const double* v, Index n) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
  for (Index j = 0; j < n; ++j) {
    carry[j] = linalg::madd(carry[j], decay[j], JumpHessian::kNoUnderflow);
    sum += carry[j] * v[j];
  }
  return sum;
}

/// The regularised Hessian, with solves on a subset of its rows.
class CutModel {
 public:
  CutModel(const JumpHessian& hessian, const Vector& ridge, Runtime& runtime)
      : hessian_(hessian), runtime_(runtime), diagonal_(hessian.diagonal()) {
    ridge_ = ridge + 1e-10 * diagonal_;
    diagonal_ += ridge_;
    if (hessian.size() <= kDenseCuts) {
      dense_ = hessian.dense(runtime);
      dense_.diagonal() = diagonal_;
    }
  }

  const Vector& diagonal() const { return diagonal_; }

  Vector times(const Vector& x) const {
    if (dense_.size() == 0) return hessian_.times(x, runtime_) + ridge_.cwiseProduct(x);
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
  // Preconditioned by the Markov chain that has the Hessian's diagonal and neighbour entries as covariances.
  void conjugate_gradients(const Indices& free, Vector& x, Vector& slope) const {
    const Vector neighbours = hessian_.neighbours(free);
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

  const JumpHessian& hessian_;
  Runtime& runtime_;
  Vector diagonal_, ridge_;
  Matrix dense_;
};

}  // namespace

Vector JumpHessian::diagonal() const { return v.cwiseProduct(response).rowwise().sum(); }

Matrix JumpHessian::dense(Runtime& runtime) const {
  const Index n = size(), width = v.cols();
  Matrix result(n, n);
  runtime.parallel_for(n, 2.0 * n * n * width, [&](Index task) {
    const Index b = n - 1 - task;
    Vector carry = response.row(b);
    result(b, b) = linalg::dot(carry.data(), &v(b, 0), width);
    for (Index a = b - 1; a >= 0; --a) result(b, a) = advance(carry.data(), &decay(a, 0), &v(a, 0), width);
  });
  linalg::mirror_lower(result);
  return result;
}

Vector JumpHessian::times(const Vector& x, Runtime& runtime) const {
  const Index n = size(), width = v.cols();
  Vector lower(n), upper(n);
  runtime.parallel_for(2, 10.0 * n * width, [&](Index triangle) {
    Vector carry = Vector::Zero(width);
    if (triangle == 0) {
      for (Index b = 0; b < n; ++b) {
        lower[b] = b > 0 ? advance(carry.data(), &decay(b - 1, 0), &response(b, 0), width) : 0;
        if (x[b] == 0) continue;
        linalg::axpy(x[b], &v(b, 0), carry.data(), width);
      }
    } else {
      for (Index a = n - 1; a >= 0; --a) {
        upper[a] = advance(carry.data(), &decay(a, 0), &v(a, 0), width);
        if (x[a] == 0) continue;
        upper[a] += x[a] * linalg::dot(&v(a, 0), &response(a, 0), width);
        linalg::axpy(x[a], &response(a, 0), carry.data(), width);
      }
    }
  });
  return lower + upper;
}

Vector JumpHessian::neighbours(const Indices& subset) const {
  Vector result = Vector::Zero(count(subset)), carry;
  for (Index i = 0; i + 1 < count(subset); ++i) {
    carry = response.row(subset[i + 1]);
    for (Index a = subset[i + 1] - 1; a >= subset[i]; --a) {
      result[i] = advance(carry.data(), &decay(a, 0), &v(a, 0), v.cols());
    }
  }
  return result;
}

Vector bounded_newton_step(const JumpHessian& hessian, const Vector& ridge, const Vector& gradient,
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

}  // namespace graphshift::fused
