#include "prox/dykstra.hpp"

#include "linalg/dense.hpp"

namespace graphshift {
namespace {

constexpr Index kSweepsPerRound = 2000;

}  // namespace

Dykstra::Dykstra(const fused::Penalty& penalty, Runtime& runtime)
    : penalty_(penalty),
      runtime_(runtime),
      segments_(penalty.rows(), penalty.fused, runtime),
      l1_multipliers_(Matrix::Zero(penalty.rows(), penalty.width())) {}

void Dykstra::solve(const MatrixView& signal, double gamma, double tolerance, Index max_rounds) {
  l1_multipliers_ *= gamma_ / gamma;
  gamma_ = gamma;
  const Vector radius = penalty_.radius / gamma;
  for (Index round = 0; round < max_rounds; ++round) {
    iterate_ = signal - l1_multipliers_;
    segments_.solve(iterate_.leftCols(penalty_.fused), radius, tolerance, kSweepsPerRound);
    iterate_.leftCols(penalty_.fused) = segments_.values();
    double largest = 0;
    for (Index t = 0; t < iterate_.rows(); ++t) {
      double moved = 0;
      for (Index j = 0; j < iterate_.cols(); ++j) {
        const double sum = iterate_(t, j) + l1_multipliers_(t, j);
        const double value = linalg::shrink(sum, penalty_.row_weight[t] * penalty_.l1[j] / gamma);
        moved += (value - iterate_(t, j)) * (value - iterate_(t, j));
        iterate_(t, j) = value;
        l1_multipliers_(t, j) = sum - value;
      }
      largest = std::max(largest, moved);
    }
    if (largest <= tolerance * tolerance) return;
  }
}

Matrix Dykstra::structured() const {
  Matrix values = iterate_;
  // Where both sides are zero, a jump only tends to zero.
  const double negligible = 1e-7 * (iterate_ + l1_multipliers_).cwiseAbs().maxCoeff();
  Indices starts{0};
  for (const Index t : segments_.active()) {
    const bool jumps = (segments_.values().row(t) - segments_.values().row(t - 1)).norm() > negligible;
    if (jumps || penalty_.radius[t - 1] == 0) starts.push_back(t);
  }
  starts.push_back(penalty_.rows());
  for (std::size_t k = 0; k + 1 < starts.size(); ++k) {
    const Index first = starts[k], length = starts[k + 1] - first;
    const double weight = linalg::total(penalty_.row_weight.segment(first, length));
    for (Index j = 0; j < penalty_.fused; ++j) {
      const double sum = (iterate_.col(j) + l1_multipliers_.col(j)).segment(first, length).sum();
      values.col(j)
          .segment(first, length)
          .setConstant(linalg::shrink(sum, weight * penalty_.l1[j] / gamma_) / length);
    }
  }
  return values;
}

fused::Dual Dykstra::dual() const {
  fused::Dual dual{gamma_ * l1_multipliers_, Matrix::Zero(penalty_.rows() + 1, penalty_.width())};
  dual.v.leftCols(penalty_.fused) = gamma_ * segments_.multipliers();
  penalty_.make_feasible(penalty_.blocks(fused::every_row(penalty_.rows())), dual, runtime_);
  return dual;
}

}  // namespace graphshift
