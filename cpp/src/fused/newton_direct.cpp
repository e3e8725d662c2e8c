#include "core/require.hpp"
#include "fused/newton_solvers.hpp"
#include "linalg/dense.hpp"

namespace graphshift::fused {
namespace {

constexpr double kMostFactorEntries = 4e7;

/// out = (the Hessian of `cut`, rows `to` and columns `from`) in.
void couple(const NewtonModel& model, Index cut, const Indices& from, const Indices& to, const double* in,
            double* out) {
  const double *stiffness = &model.stiffness(cut, 0), *bend = &model.bend(cut, 0);
  double along = 0;
  for (Index a = 0; a < count(from); ++a) along += bend[from[a]] * in[a];
  for (Index a = 0, b = 0; b < count(to); ++b) {
    while (a < count(from) && from[a] < to[b]) ++a;
    out[b] = (a < count(from) && from[a] == to[b] ? stiffness[to[b]] * in[a] : 0) - along * bend[to[b]];
  }
}

void add_cut(const NewtonModel& model, Index cut, const Indices& support, Matrix& hessian) {
  Vector bend(count(support));
  for (Index a = 0; a < bend.size(); ++a) {
    bend[a] = model.bend(cut, support[a]);
    hessian(a, a) += model.stiffness(cut, support[a]);
    linalg::axpy(-bend[a], bend.data(), &hessian(a, 0), a + 1);
  }
}

/// Subtracts C inverse C' from `hessian`, where C couples block `cut` to the one before.
void eliminate_previous(const NewtonModel& model, Index cut, const Matrix& inverse, Matrix& hessian) {
  const Indices &before = model.support[cut - 1], &support = model.support[cut];
  Matrix half(count(before), count(support));
  for (Index a = 0; a < half.rows(); ++a) couple(model, cut, before, support, &inverse(a, 0), &half(a, 0));
  half.transposeInPlace();
  Vector row(count(support));
  for (Index a = 0; a < row.size(); ++a) {
    couple(model, cut, before, support, &half(a, 0), row.data());
    hessian.row(a) -= row;
  }
}

}  // namespace

double direct_flops(const Matrix& values) {
  double entries = 0, total = 0;
  for (Index k = 0; k < values.rows(); ++k) {
    const double size = static_cast<double>((values.row(k).array() != 0).count());
    entries += size * size;
    total += size * size * (size + 150);
  }
  return entries <= kMostFactorEntries ? total : kInfinity;
}

bool solve_directly(const NewtonModel& model, const LossHessian& loss, Matrix& step, Runtime& runtime) {
  const Index size = count(model.support);
  const Matrix forces = model.force();
  std::vector<Matrix> inverses(size);
  std::vector<Vector> steps(size);
  runtime.parallel_for(size, 100.0 * step.size(), [&](Index k) {
    if (!model.support[k].empty()) inverses[k] = loss.block(k, model.support[k]);
  });
  for (Index k = 0; k < size; ++k) {
    runtime.poll();
    const Indices& support = model.support[k];
    const Index n = count(support);
    if (n == 0) continue;
    Matrix& hessian = inverses[k];
    Vector force = Vector::Zero(n);
    if (k > 0 && steps[k - 1].size() > 0) {
      eliminate_previous(model, k, inverses[k - 1], hessian);
      couple(model, k, model.support[k - 1], support, steps[k - 1].data(), force.data());
    }
    for (Index a = 0; a < n; ++a) {
      hessian(a, a) += model.diagonal(k, support[a]);
      force[a] += forces(k, support[a]);
    }
    add_cut(model, k, support, hessian);
    add_cut(model, k + 1, support, hessian);
    if (!std::isfinite(linalg::invert(hessian))) return false;
    steps[k].resize(n);
    linalg::multiply_vector(hessian, force, steps[k]);
  }
  for (Index k = size - 1; k >= 0; --k) {
    if (k + 1 < size && steps[k].size() > 0) {
      Vector force(steps[k].size()), response(steps[k].size());
      couple(model, k + 1, model.support[k + 1], model.support[k], steps[k + 1].data(), force.data());
      linalg::multiply_vector(inverses[k], force, response);
      steps[k] += response;
    }
    for (Index a = 0; a < steps[k].size(); ++a) step(k, model.support[k][a]) = steps[k][a];
  }
  return true;
}

}  // namespace graphshift::fused
