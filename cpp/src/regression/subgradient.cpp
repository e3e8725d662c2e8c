#include "regression/subgradient.hpp"

#include "core/require.hpp"
#include "graphshift/prox/fista.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

/// The variables are the chain's rows of u, and then its rows of v from the cut before it to the cut after.
Matrix chain_subgradient(const fused::Penalty& penalty, const Vector& value, const MatrixView& gradient,
                         Index first, double tolerance, fused::Dual& dual, Runtime& runtime) {
  constexpr double kLipschitz = 5, kInside = 1 - 1e-9;
  const Index n = gradient.rows(), width = gradient.cols();
  const auto residual = [&](const Vector& x) -> Matrix {
    const Eigen::Map<const Matrix> all(x.data(), 2 * n + 1, width);
    return gradient + all.topRows(n) + all.middleRows(n, n) - all.bottomRows(n);
  };
  const Vector signed_l1 = penalty.l1.cwiseProduct(value.cwiseSign());
  const Vector low = (value.array() == 0).select(-penalty.l1, signed_l1),
               high = (value.array() == 0).select(penalty.l1, signed_l1);
  CompositeProblem problem;
  problem.gradient = [&](const Vector& x, Vector& out) {
    runtime.poll();
    Eigen::Map<Matrix> all(out.setZero().data(), 2 * n + 1, width);
    all.topRows(n) = residual(x);
    all.middleRows(n + 1, n - 1) = all.middleRows(1, n - 1) - all.topRows(n - 1);
  };
  problem.prox = [&](Vector& x, double) {
    Eigen::Map<Matrix> all(x.data(), 2 * n + 1, width);
    for (Index t = 0; t < n; ++t) {
      all.row(t) = all.row(t).cwiseMax(low.transpose()).cwiseMin(high.transpose());
      const double norm = all.row(n + t).norm();
      if (t > 0 && norm > penalty.radius[first + t - 1])
        all.row(n + t) *= penalty.radius[first + t - 1] / norm;
    }
  };
  Vector x((2 * n + 1) * width);
  Eigen::Map<Matrix>(x.data(), n, width) = dual.u.middleRows(first, n);
  Eigen::Map<Matrix>(x.data() + n * width, n + 1, width) = dual.v.middleRows(first, n + 1);
  x = fista(problem, x, {kLipschitz, false, tolerance / n, 200 + 100 * n}).x;
  dual.u.middleRows(first, n) = Eigen::Map<Matrix>(x.data(), n, width);
  dual.v.middleRows(first, n + 1) = Eigen::Map<Matrix>(x.data() + n * width, n + 1, width);

  // The exact answer is equal across a cut, and zero in an entry, whose multiplier lies inside its limit.
  Matrix result = residual(x);
  for (Index begin = 0, end = 1; begin < n; begin = end++) {
    while (end < n && dual.v.row(first + end).norm() < kInside * penalty.radius[first + end - 1]) ++end;
    const Vector mean = linalg::column_totals(result.middleRows(begin, end - begin)) / (end - begin);
    const Vector least = dual.u.middleRows(first + begin, end - begin).cwiseAbs().colwise().minCoeff();
    result.middleRows(begin, end - begin).rowwise() =
        (least.array() < kInside * penalty.l1.array()).select(0, mean).transpose();
  }
  return result;
}

}  // namespace

Matrix least_subgradient(const fused::Penalty& penalty, const Matrix& values, const Matrix& gradient,
                         double tolerance, fused::Dual& dual, Runtime& runtime) {
  const Indices starts = fused::merge_equal({fused::every_row(values.rows()), values}).starts;
  for (Index k = 1; k + 1 < count(starts); ++k) {
    const Index t = starts[k];
    dual.v.row(t) = penalty.radius[t - 1] * (values.row(t) - values.row(t - 1)).stableNormalized();
  }
  Matrix result(values.rows(), values.cols());
  for (Index k = 0; k + 1 < count(starts); ++k) {
    const Index first = starts[k], n = starts[k + 1] - first;
    result.middleRows(first, n) = chain_subgradient(penalty, values.row(first), gradient.middleRows(first, n),
                                                    first, tolerance, dual, runtime);
  }
  return result;
}

}  // namespace graphshift
