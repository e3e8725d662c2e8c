#include "regression/least_squares.hpp"

#include "core/require.hpp"
#include "linalg/dense.hpp"

namespace graphshift {

LeastSquares::LeastSquares(const Design& design, Index first, Index last, Indices coordinates)
    : coordinates_(std::move(coordinates)), gram_(design.gram(first, last, coordinates_)) {
  scale_ = (gram_.diagonal().array() > 0).select(gram_.diagonal().cwiseSqrt().cwiseInverse(), 0);
  gram_.array() *= scale_.lazyProduct(scale_.transpose()).array();
  for (double ridge = 1e-15; factor_.size() == 0 || !linalg::cholesky(factor_); ridge *= 100) {
    if (gram_.size() == 0) return;
    factor_ = gram_;
    factor_.diagonal().array() += ridge * gram_.rows();
  }
}

Vector LeastSquares::step(const Vector& gradient, double* unreached) const {
  constexpr int kRefinements = 4;  // They undo the ridge wherever the Gram matrix is not singular.
  const Vector target = -scale_.cwiseProduct(gradient(coordinates_));
  Vector move = Vector::Zero(target.size()), correction(target.size()),
         result = Vector::Zero(gradient.size());
  for (int i = 0; i < kRefinements && target.size() > 0; ++i) {
    linalg::multiply_vector(gram_, move, correction);
    const Vector residual = correction = target - correction;
    linalg::factor_solve(factor_, correction);
    if (unreached) *unreached = residual.dot(correction) / 2;
    move += correction;
  }
  result(coordinates_) = scale_.cwiseProduct(move);
  return result;
}

fused::Piecewise merge_short_segments(fused::Piecewise fit, Index min_size) {
  std::vector<std::pair<double, Index>> jumps;
  for (Index k = 1; k < fit.values.rows(); ++k)
    jumps.emplace_back((fit.values.row(k) - fit.values.row(k - 1)).norm(), fit.starts[k]);
  std::sort(jumps.begin(), jumps.end());
  Indices starts = fit.starts;
  for (const auto& [size, row] : jumps) {  // Segments only grow, so one pass is enough.
    const auto cut = std::lower_bound(starts.begin(), starts.end(), row);
    if (std::min(row - cut[-1], cut[1] - row) < min_size) starts.erase(cut);
  }
  Matrix values = Matrix::Zero(count(starts) - 1, fit.values.cols());
  for (Index k = 0, merged = 0; k < fit.values.rows(); ++k) {
    if (fit.starts[k] == starts[merged + 1]) ++merged;
    values.row(merged) += static_cast<double>(fit.starts[k + 1] - fit.starts[k]) /
                          (starts[merged + 1] - starts[merged]) * fit.values.row(k);
  }
  return {std::move(starts), std::move(values)};
}

void refit_on_support(const Design& design, fused::Piecewise& fit) {
  for (Index k = 0; k < fit.values.rows(); ++k) {
    if (fit.values.row(k).isZero(0) && design.penalised().isOnes(0)) continue;
    Vector gradient = Vector::Zero(design.width());
    design.add_gradient(fit.starts[k], fit.starts[k + 1], &fit.values(k, 0), gradient.data());
    for (Index first = 0; first < design.width(); first += design.span()) {
      Indices support;
      for (Index j = first; j < first + design.span(); ++j) {
        if (fit.values(k, j) != 0 || design.penalised()[j] == 0) support.push_back(j);
      }
      fit.values.row(k) += LeastSquares(design, fit.starts[k], fit.starts[k + 1], support).step(gradient);
    }
  }
}

}  // namespace graphshift
