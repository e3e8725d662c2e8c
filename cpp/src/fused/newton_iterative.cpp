#include <utility>

#include "core/indices.hpp"
#include "core/ranges.hpp"
#include "fused/cut_system.hpp"
#include "fused/newton_solvers.hpp"

namespace graphshift::fused {
namespace {

constexpr int kMostProducts = 200;
/// Taking in the spikes is cubic in their number.
constexpr Index kMostSpikes = 500;
/// Conjugate gradients gain unevenly, so progress is judged over this many products.
constexpr int kWindow = 4;
constexpr double kStalledShare = 0.03;  // Of the whole decrease, made over the last window.
/// Measured: the products of a solve, and in flops of a factorisation what each and the setting up cost for
/// an entry.
constexpr double kUsualProducts = 12, kChainFlops = 150, kSetUpFlops = 200;

}  // namespace

double IterativeNewton::flops(const Matrix& values, double product_flops) {
  const double size = static_cast<double>(values.rows());
  const double entries = size * static_cast<double>((values.array() != 0).colwise().any().count());
  return kUsualProducts * (product_flops + kChainFlops * entries + 8 * size * size) +
         kSetUpFlops * values.size() + size * (entries + size * size / 3);
}

IterativeNewton::IterativeNewton(const NewtonModel& model, const LossHessian& hessian,
                                 const Matrix& curvature, Runtime& runtime)
    : model_(model),
      runtime_(runtime),
      spikes_(curvature.rows() <= kMostSpikes ? hessian.spikes() : Matrix()),
      diagonal_(spikes_.size() > 0 ? without_spikes(curvature, spikes_) : curvature),
      products_(curvature.rows()) {
  runtime.parallel_for(curvature.rows(), 20.0 * curvature.size(),
                       [&](Index k) { products_[k] = hessian.product(k, model.support[k]); });
}

// The Hessian is the preconditioner M plus the rest of the loss's. M times the direction, `pushed`, follows
// from the residuals (Eisenstat), so a product needs only that rest.
bool IterativeNewton::solve(Matrix& step) {
  CutSystem system(model_, diagonal_, spikes_, runtime_);
  if (!system.factor()) return false;
  const Index size = count(model_.support);
  const Indices& position = system.positions();
  Matrix x = system.narrow(step), residual = system.narrow(model_.force());
  Matrix product = Matrix::Zero(size, x.cols()), direction = product, pushed = product;
  const auto for_each_block = [&](const Matrix& in, const auto& visit) {
    runtime_.parallel_for(size, 100.0 * in.size(), [&](Index k) {
      const Indices& support = model_.support[k];
      Vector part(count(support));
      for (Index a = 0; a < part.size(); ++a) part[a] = in(k, position[support[a]]);
      visit(k, support, part, products_[k](part));
    });
  };
  if (!x.isZero(0)) {
    for_each_block(x, [&](Index k, const Indices& support, const Vector&, const Vector& image) {
      for (Index a = 0; a < image.size(); ++a) product(k, position[support[a]]) = image[a];
    });
    system.add_product(x, product);
    residual -= product;
  }

  Vector curvatures(size);
  const auto multiply = [&](Index k, const Indices& support, const Vector& part, const Vector& image) {
    const double* spike = spikes_.size() > 0 ? &spikes_(k, 0) : nullptr;
    double along = 0, sum = 0;
    for (Index a = 0; spike && a < part.size(); ++a) along += spike[support[a]] * part[a];
    for (Index a = 0; a < part.size(); ++a) {
      const Index j = support[a];
      const double outlined = diagonal_(k, j) * part[a] + (spike ? along * spike[j] : 0);
      sum += part[a] * (product(k, position[j]) = pushed(k, position[j]) + (image[a] - outlined));
    }
    curvatures[k] = sum;
  };
  double recent = 0, gained = 0, norm = system.begin_solve(residual, [](Index, Index) {}), kept = 0;
  for (int i = 1; i <= kMostProducts && norm > 0; ++i) {
    system.end_solve(residual, [&](Index first, const Matrix& z) {
      direction.middleCols(first, z.cols()) = z + kept * direction.middleCols(first, z.cols());
      pushed.middleCols(first, z.cols()) =
          residual.middleCols(first, z.cols()) + kept * pushed.middleCols(first, z.cols());
    });
    for_each_block(direction, multiply);
    const double length = norm / linalg::total(curvatures);
    if (!(length > 0 && length < kInfinity)) break;
    const double next = system.begin_solve(residual, [&](Index first, Index n) {
      x.middleCols(first, n) += length * direction.middleCols(first, n);
      residual.middleCols(first, n) -= length * product.middleCols(first, n);
    });
    gained += length * norm / 2;
    recent += length * norm / 2;
    if (i % kWindow == 0 &&
        std::exchange(recent, 0) <= kStalledShare * (first_decrease_ > 0 ? first_decrease_ : gained))
      break;
    kept = next / std::exchange(norm, next);
  }
  if (first_decrease_ == 0) first_decrease_ = gained;
  for (Index k = 0; k < size; ++k) {
    for (const Index j : model_.support[k]) step(k, j) = x(k, position[j]);
  }
  return true;
}

}  // namespace graphshift::fused
