#include <utility>

#include "core/indices.hpp"
#include "core/ranges.hpp"
#include "fused/jump_hessian.hpp"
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
  CutSystem(const NewtonModel& model, const Matrix& curvature, Runtime& runtime)
      : runtime_(runtime), size_(count(model.support)) {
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
  bool factor() {
    constexpr Index kWidth = HessianParts::kWidth;
    if (bend_.isZero(0)) return true;
    const Index width = mask.cols();
    const auto part = [&](Index i) {
      return bend_responses(i * kWidth, std::min(kWidth, width - i * kWidth));
    };
    capacitance_ = HessianParts{size_, width, (width + kWidth - 1) / kWidth, part}.dense(runtime_);
    for (Index k = 0; k < size_; ++k) {
      if (bend_.row(k).isZero(0)) capacitance_(k, k) = 1;
    }
    return linalg::cholesky(capacitance_);
  }

  void add_product(const Matrix& x, Matrix& out) const {
    Vector weights = Vector::Zero(size_);
    if (capacitance_.size() > 0)
      weights -=
          sum_over_columns([&](Index first, Index n) { return along_bends(first, x.middleCols(first, n)); });
    for_each_columns([&](Index first, Index n) {
      const auto in = x.middleCols(first, n);
      auto sum = out.middleCols(first, n);
      sum += diagonal_.middleCols(first, n).cwiseProduct(in);
      for (Index k = 1; k < size_; ++k) {
        const auto pull = stiffness_.row(k).segment(first, n).cwiseProduct(in.row(k) - in.row(k - 1));
        sum.row(k) += pull;
        sum.row(k - 1) -= pull;
      }
      add_bends(weights, first, sum);
      sum.array() *= mask.middleCols(first, n).array();
    });
  }

  void precondition(const Matrix& residual, Matrix& out) const {
    out.resize(size_, mask.cols());
    Vector weights = Vector::Zero(size_);
    const auto solve = [&](Index first, Index n) {
      auto part = out.middleCols(first, n) = residual.middleCols(first, n);
      add_bends(weights, first, part);
      solve_chains(first, part);
    };
    if (capacitance_.size() > 0) {
      weights = sum_over_columns([&](Index first, Index n) {
        solve(first, n);
        return along_bends(first, out.middleCols(first, n));
      });
      linalg::factor_solve(capacitance_, weights);
    }
    for_each_columns(solve);
  }

  /// As the free function, which this is on the kept columns.
  Matrix responses(const Matrix& forces) const {
    Matrix result(size_, size_), bent(size_, size_);
    runtime_.parallel_for(size_, 10.0 * size_ * forces.size(), [&](Index k) {
      Matrix move = Matrix::Zero(size_, forces.cols());
      move.row(k) = forces.row(k);
      solve_chains(0, move);
      for (Index a = 0; a < size_; ++a) result(k, a) = linalg::dot(&move(a, 0), &forces(a, 0), forces.cols());
      bent.row(k) = along_bends(0, move);
    });
    if (capacitance_.size() == 0) return result;
    linalg::factor_whiten_rows(capacitance_, bent);
    return result + linalg::gram(bent.transpose());
  }

  Indices columns;
  Matrix mask;

 private:
  // Columns are independent but for the bends. The methods below take those from `first` on.
  double column_flops() const { return std::min(kEntryFlops * size_, 400.0); }
  void for_each_columns(const std::function<void(Index first, Index n)>& task) const {
    for_each_range(runtime_, mask.cols(), column_flops(),
                   [&](Index first, Index last) { task(first, last - first); });
  }
  Vector sum_over_columns(const std::function<Vector(Index first, Index n)>& term) const {
    return sum_over_ranges(runtime_, mask.cols(), column_flops(),
                           [&](Index first, Index last) { return term(first, last - first); });
  }

  // Each bend b has sum_j b_j^2 / stiffness_j = 1. So with M the chains' matrix and B the bends on their
  // jumps, I - B' M^-1 B is semiseparable like M^-1.
  JumpHessian bend_responses(Index first, Index n) const {
    JumpHessian result{Matrix::Zero(size_, n), Matrix::Zero(size_, n), Matrix(size_, n)};
    Vector inverse_diagonal = Vector::Zero(n);
    for (Index k = size_ - 1; k >= 0; --k) {
      for (Index a = 0, j = first; a < n; ++a, ++j) {
        const double link = result.decay(k, a) = stiffness_(k + 1, j) * inverse_pivot_(k, j);
        inverse_diagonal[a] = inverse_pivot_(k, j) + link * link * inverse_diagonal[a];
        if (bend_(k, j) == 0) continue;
        const double kept = 1 - stiffness_(k, j) * inverse_pivot_(k - 1, j);
        result.v(k, a) = bend_(k, j) * kept;
        result.response(k, a) = bend_(k, j) * (1 / stiffness_(k, j) - kept * inverse_diagonal[a]);
      }
    }
    return result;
  }

  void solve_chains(Index first, linalg::MatrixRef x) const {
    const auto stiffness = stiffness_.middleCols(first, x.cols()),
               inverse = inverse_pivot_.middleCols(first, x.cols());
    x.row(0).array() *= inverse.row(0).array();
    for (Index k = 1; k < size_; ++k)
      x.row(k) = (x.row(k) + stiffness.row(k).cwiseProduct(x.row(k - 1))).cwiseProduct(inverse.row(k));
    for (Index k = size_ - 2; k >= 0; --k)
      x.row(k) += stiffness.row(k + 1).cwiseProduct(x.row(k + 1)).cwiseProduct(inverse.row(k));
  }

  Vector along_bends(Index first, const MatrixView& x) const {
    Vector result = Vector::Zero(size_);
    for (Index k = 1; k < size_; ++k)
      result[k] = bend_.row(k).segment(first, x.cols()).dot(x.row(k) - x.row(k - 1));
    return result;
  }

  void add_bends(const Vector& weights, Index first, linalg::MatrixRef out) const {
    for (Index k = 1; k < size_; ++k) {
      if (weights[k] == 0) continue;
      linalg::axpy(weights[k], &bend_(k, first), &out(k, 0), out.cols());
      linalg::axpy(-weights[k], &bend_(k, first), &out(k - 1, 0), out.cols());
    }
  }

  Runtime& runtime_;
  Index size_;
  Matrix diagonal_, stiffness_, bend_, inverse_pivot_, capacitance_;
};

}  // namespace

Matrix responses(const NewtonModel& model, const Matrix& curvature, const Matrix& directions,
                 Runtime& runtime) {
  CutSystem system(model, curvature, runtime);
  if (system.columns.empty() || !system.factor()) return Matrix::Zero(directions.rows(), directions.rows());
  return system.responses(linalg::take_columns(directions, system.columns));
}

double iterative_flops(const Matrix& values, double product_flops) {
  const double size = static_cast<double>(values.rows());
  return 40 * (product_flops + 80.0 * values.size() + 8 * size * size) +
         size * (1.0 * values.size() + size * size / 3);
}

bool solve_iteratively(const NewtonModel& model, const LossHessian& loss, const Matrix& curvature,
                       Matrix& step, double& decrease, Runtime& runtime) {
  CutSystem system(model, curvature, runtime);
  if (system.columns.empty() || !system.factor()) return false;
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
  using linalg::entries;
  const auto inner = [&](Matrix& a, Matrix& b) {
    return sum_over_ranges(runtime, x.size(), kEntryFlops,
                           [&](Index i, Index last) { return entries(a, i, last).dot(entries(b, i, last)); });
  };
  double recent = 0;
  system.precondition(residual, direction);
  double norm = inner(residual, direction);
  for (int i = 1; i <= kMostProducts && norm > 0; ++i) {
    multiply(direction);
    const double length = norm / inner(direction, product);
    if (!(length > 0 && length < kInfinity)) break;
    for_each_range(runtime, x.size(), kEntryFlops, [&](Index first, Index last) {
      entries(x, first, last) += length * entries(direction, first, last);
      entries(residual, first, last) -= length * entries(product, first, last);
    });
    decrease += length * norm / 2;
    recent += length * norm / 2;
    if (i % kWindow == 0 && std::exchange(recent, 0) <= kStalledShare * decrease) break;
    system.precondition(residual, z);
    const double next = inner(residual, z);
    for_each_range(runtime, x.size(), kEntryFlops, [&](Index first, Index last) {
      entries(direction, first, last) =
          entries(z, first, last) + next / norm * entries(direction, first, last);
    });
    norm = next;
  }
  for (Index k = 0; k < size; ++k) {
    for (const Index j : model.support[k]) step(k, j) = x(k, position[j]);
  }
  return true;
}

}  // namespace graphshift::fused
