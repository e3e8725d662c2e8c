#include <utility>

#include "core/require.hpp"
#include "fused/newton_solvers.hpp"
#include "linalg/dense.hpp"

namespace graphshift::fused {
namespace {

constexpr int kMostProducts = 200;
constexpr int kWindow = 8;
constexpr double kStalledShare = 0.03;  // Of the whole decrease, made over the last window.

/// The model without the loss, over the columns that are in some block's support.
class CutSystem {
 public:
  CutSystem(const NewtonModel& model, const Matrix& curvature) : size_(count(model.support)) {
    for (const Indices& support : model.support) columns = joined(columns, support);
    Matrix wide_mask = Matrix::Zero(size_, curvature.cols());
    for (Index k = 0; k < size_; ++k) {
      for (const Index j : model.support[k]) wide_mask(k, j) = 1;
    }
    mask = linalg::take_columns(wide_mask, columns);
    diagonal_ = linalg::take_columns(model.diagonal, columns);
    stiffness_ = linalg::take_columns(model.stiffness, columns);
    bend_ = linalg::take_columns(model.bend, columns);
    inverse_pivot_ = linalg::take_columns(curvature, columns) + diagonal_;
    Vector behind = Vector::Zero(mask.cols());  // The stiffness that the earlier blocks pass on.
    for (Index k = 0; k < size_; ++k) {
      for (Index j = 0; j < mask.cols(); ++j) {
        const double own = inverse_pivot_(k, j) + behind[j], next = stiffness_(k + 1, j);
        inverse_pivot_(k, j) = mask(k, j) / (own + next);
        behind[j] = next * (mask(k, j) > 0 ? own / (own + next) : 1);
      }
    }
  }

  /// Prepares Woodbury's correction for the bends. Without it each jump's length would be a slow direction.
  bool factor(Runtime& runtime) {
    if (bend_.isZero(0)) return true;
    capacitance_.resize(size_, size_);
    runtime.parallel_for(size_, 8.0 * size_ * mask.size(), [&](Index k) {
      Matrix response = Matrix::Zero(size_, mask.cols());
      add_bends(Vector::Unit(size_, k), response);
      solve_chains(response);
      capacitance_.row(k) = Vector::Unit(size_, k) - along_bends(response);
    });
    return linalg::cholesky(capacitance_);
  }

  void add_product(const Matrix& x, Matrix& out) const {
    out += diagonal_.cwiseProduct(x);
    for (Index k = 1; k < size_; ++k) {
      const auto pull = stiffness_.row(k).cwiseProduct(x.row(k) - x.row(k - 1));
      out.row(k) += pull;
      out.row(k - 1) -= pull;
    }
    if (capacitance_.size() > 0) add_bends(-along_bends(x), out);
    out.array() *= mask.array();
  }

  void precondition(const Matrix& residual, Matrix& out) const {
    out = residual;
    solve_chains(out);
    if (capacitance_.size() == 0) return;
    Vector weights = along_bends(out);
    linalg::factor_solve(capacitance_, weights);
    out = residual;
    add_bends(weights, out);
    solve_chains(out);
  }

  Indices columns;
  Matrix mask;

 private:
  void solve_chains(Matrix& x) const {
    x.row(0).array() *= inverse_pivot_.row(0).array();
    for (Index k = 1; k < size_; ++k) {
      x.row(k) =
          (x.row(k) + stiffness_.row(k).cwiseProduct(x.row(k - 1))).cwiseProduct(inverse_pivot_.row(k));
    }
    for (Index k = size_ - 2; k >= 0; --k) {
      x.row(k) += stiffness_.row(k + 1).cwiseProduct(x.row(k + 1)).cwiseProduct(inverse_pivot_.row(k));
    }
  }

  Vector along_bends(const Matrix& x) const {
    Vector result = Vector::Zero(size_);
    for (Index k = 1; k < size_; ++k) result[k] = bend_.row(k).dot(x.row(k) - x.row(k - 1));
    return result;
  }

  void add_bends(const Vector& weights, Matrix& out) const {
    for (Index k = 1; k < size_; ++k) {
      if (weights[k] == 0) continue;
      linalg::axpy(weights[k], &bend_(k, 0), &out(k, 0), out.cols());
      linalg::axpy(-weights[k], &bend_(k, 0), &out(k - 1, 0), out.cols());
    }
  }

  Index size_;
  Matrix diagonal_, stiffness_, bend_, inverse_pivot_, capacitance_;
};

}  // namespace

double iterative_flops(const Matrix& values, double product_flops) {
  const double size = static_cast<double>(values.rows());
  return 40 * (product_flops + 80.0 * values.size() + 8 * size * size) +
         size * (20.0 * values.size() + size * size);
}

bool solve_iteratively(const NewtonModel& model, const LossHessian& loss, const Matrix& curvature,
                       Matrix& step, double& decrease, Runtime& runtime) {
  CutSystem system(model, curvature);
  if (system.columns.empty() || !system.factor(runtime)) return false;
  const Index size = count(model.support);
  Indices position(curvature.cols());
  for (Index a = 0; a < count(system.columns); ++a) position[system.columns[a]] = a;
  Matrix product(size, system.mask.cols());
  const auto multiply = [&](const Matrix& x) {
    runtime.parallel_for(size, 100.0 * x.size(), [&](Index k) {
      const Indices& support = model.support[k];
      Vector part(count(support));
      for (Index a = 0; a < part.size(); ++a) part[a] = x(k, position[support[a]]);
      part = loss.times(k, support, part);
      product.row(k).setZero();
      for (Index a = 0; a < part.size(); ++a) product(k, position[support[a]]) = part[a];
    });
    system.add_product(x, product);
  };

  const Matrix force = linalg::take_columns(model.force(), system.columns).cwiseProduct(system.mask);
  Matrix x = linalg::take_columns(step, system.columns), residual = force, direction, z;
  if (!x.isZero(0)) {
    multiply(x);
    residual -= product;
  }
  double recent = 0;
  system.precondition(residual, direction);
  double norm = linalg::inner(residual, direction);
  for (int i = 1; i <= kMostProducts && norm > 0; ++i) {
    multiply(direction);
    const double length = norm / linalg::inner(direction, product);
    if (!(length > 0 && length < kInfinity)) break;
    x += length * direction;
    residual -= length * product;
    decrease += length * norm / 2;
    recent += length * norm / 2;
    if (i % kWindow == 0 && std::exchange(recent, 0) <= kStalledShare * decrease) break;
    system.precondition(residual, z);
    const double next = linalg::inner(residual, z);
    direction = z + next / norm * direction;
    norm = next;
  }
  for (Index k = 0; k < size; ++k) {
    for (const Index j : model.support[k]) step(k, j) = x(k, position[j]);
  }
  return true;
}

}  // namespace graphshift::fused
