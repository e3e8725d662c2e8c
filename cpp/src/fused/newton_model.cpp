// Constraints are stiff springs. The multipliers of the last prox carry their load, so they barely stretch.
#include "fused/newton_model.hpp"

#include "core/require.hpp"
#include "linalg/dense.hpp"

namespace graphshift::fused {
namespace {

constexpr double kSpring = 1e8;        // Relative to the loss's curvature.
constexpr double kStiffestJump = 1e6;  // A smaller jump is left as it is: its Hessian would swamp the loss's.

}  // namespace

NewtonModel::NewtonModel(const Penalty& penalty, const Blocks& blocks, const Matrix& values,
                         const Matrix& gradient, const Matrix& curvature, const Dual& dual, double damping)
    : support(blocks.size()),
      diagonal(damping * curvature),
      stiffness(Matrix::Zero(dual.v.rows(), dual.v.cols())),
      bend(stiffness),
      penalty_(penalty),
      blocks_(blocks),
      values_(values),
      curvature_(curvature),
      slope_(gradient),
      pull_(dual.v) {
  const Index fused = penalty.fused;
  zero_.setConstant(values.rows(), values.cols(), false);
  tied_ = zero_;
  for (Index k = 0; k < blocks.size(); ++k) {
    for (Index j = 0; j < values.cols(); ++j) {
      zero_(k, j) = values(k, j) == 0 && penalty.l1[j] > 0;
      if (zero_(k, j)) continue;
      support[k].push_back(j);
      slope_(k, j) = gradient(k, j) + std::copysign(blocks.weight[k] * penalty.l1[j], values(k, j));
    }
    const double radius = blocks.radius[k];
    if (radius == 0 || fused == 0) continue;
    const Vector jump = (values.row(k) - values.row(k - 1)).head(fused);
    const double size = jump.norm();
    for (Index j = 0; j < fused; ++j) {
      if (penalty.grouped() ? size == 0 : jump[j] == 0) {
        tie(k, j);
      } else {
        pull_(k, j) =
            radius * (penalty.grouped() ? jump[j] / size : std::copysign(penalty.entrywise[j], jump[j]));
      }
    }
    if (!penalty.grouped() || size == 0) continue;
    stiffness.row(k).head(fused).setConstant(radius / size);
    if (radius / size < kStiffestJump * linalg::total(curvature.row(k).head(fused)) / fused) {
      bend.row(k).head(fused) = std::sqrt(radius / size) / size * jump;
    }
  }
}

void NewtonModel::tie(Index cut, Index j) {
  tied_(cut, j) = true;
  stiffness(cut, j) = kSpring * std::max(curvature_(cut - 1, j), curvature_(cut, j));
  bend(cut, j) = 0;
  pull_(cut, j) += stiffness(cut, j) * (values_(cut, j) - values_(cut - 1, j));
}

double NewtonModel::hold_crossings(const Matrix& step) {
  const Matrix target = values_ + step;
  const auto link = [&](Index cut, Index j) {
    return cut < blocks_.size() && !tied_(cut, j) ? stiffness(cut, j) : 0;
  };
  double rise = 0;
  for (Index k = 0; k < blocks_.size(); ++k) {
    for (const Index j : support[k]) {
      if (zero_(k, j) || penalty_.l1[j] == 0 || values_(k, j) * target(k, j) >= 0) continue;
      rise += (curvature_(k, j) + link(k, j) + link(k + 1, j)) * target(k, j) * target(k, j);
      zero_(k, j) = true;
      diagonal(k, j) = kSpring * curvature_(k, j);
      slope_(k, j) += diagonal(k, j) * values_(k, j);
    }
    if (blocks_.radius[k] == 0) continue;
    const Vector jump = (target.row(k) - target.row(k - 1)).head(penalty_.fused);
    const Vector agreement =
        (values_.row(k) - values_.row(k - 1)).head(penalty_.fused).transpose().cwiseProduct(jump);
    const bool reversed = linalg::total(agreement) < 0;
    for (Index j = 0; j < penalty_.fused; ++j) {
      if (tied_(k, j) || !(penalty_.grouped() ? reversed : agreement[j] < 0)) continue;
      rise += (curvature_(k, j) + link(k + 1, j)) * jump[j] * jump[j];
      tie(k, j);
    }
  }
  return rise / 2;
}

Matrix NewtonModel::force() const {
  const Index size = blocks_.size();
  return pull_.bottomRows(size) - pull_.topRows(size) - slope_;
}

Matrix NewtonModel::target(const Matrix& step) const {
  Matrix target = zero_.select(0, values_ + step);
  for (Index k = target.rows() - 1; k > 0; --k) {
    for (Index j = 0; j < penalty_.fused; ++j) {
      if (tied_(k, j) && target(k, j) == 0) target(k - 1, j) = 0;
    }
  }
  for (Index k = 1; k < target.rows(); ++k)
    target.row(k) = tied_.row(k).select(target.row(k - 1), target.row(k));
  return target;
}

}  // namespace graphshift::fused
