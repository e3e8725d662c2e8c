#include "fused/spike.hpp"

#include "fused/cut_system.hpp"
#include "linalg/dense.hpp"

namespace graphshift::fused {

Matrix Spike::bulk(const Matrix& curvature) const { return without_spikes(curvature, directions_); }

Vector Spike::stretch(const Matrix& values, const Matrix& origin) const {
  return (values - origin).cwiseProduct(directions_).rowwise().sum();
}

Matrix Spike::spread(const Vector& forces) const { return directions_.array().colwise() * forces.array(); }

// Given the force f_k in each term, the prox is the plain one at a shifted target. The right forces equal the
// stretches, and maximise a concave function whose gradient is the difference. This is Newton's method on it.
void Spike::solve(BlockProx& prox, const Matrix& metric, const Matrix& target, const Matrix& origin,
                  double accuracy, Matrix& values, Dual& dual) const {
  constexpr int kMostProxes = 30;
  constexpr double kErrorShare = 0.1;  // Of the squared step.
  int proxes = 0;
  const auto mismatch_at = [&](const Vector& forces) -> Vector {
    ++proxes;
    prox.solve(metric, target - spread(forces).cwiseQuotient(metric), {kInfinity, 0, accuracy}, values, dual);
    return stretch(values, origin) - forces;
  };
  Vector forces = Vector::Zero(blocks_.size()), mismatch = mismatch_at(forces);
  while (proxes < kMostProxes) {
    const double error = spread(mismatch).cwiseAbs2().cwiseQuotient(metric).sum();
    if (error <= std::max(kErrorShare * (values - origin).cwiseAbs2().cwiseProduct(metric).sum(), accuracy))
      return;
    const NewtonModel model(penalty_, blocks_, values, metric, metric, dual, 0);
    CutSystem system(model, metric, directions_, runtime_);
    Matrix hessian = system.factor() ? system.spike_responses() : Matrix::Zero(forces.size(), forces.size());
    hessian.diagonal().array() += 1;
    if (!linalg::cholesky(hessian)) return;
    Vector step = mismatch;
    linalg::factor_solve(hessian, step);
    const double rate = mismatch.dot(step);
    double length = 1;
    for (;;) {
      mismatch = mismatch_at(forces + length * step);
      const double slope = mismatch.dot(step);
      if (slope >= -0.5 * rate || proxes == kMostProxes) break;
      length *= std::max(rate / (rate - slope), 0.1);
    }
    forces += length * step;
  }
}

}  // namespace graphshift::fused
