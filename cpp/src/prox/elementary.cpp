#include "graphshift/prox/elementary.hpp"

#include "fused/block_prox.hpp"
#include "linalg/dense.hpp"
#include "linalg/spectral.hpp"
#include "prox/likelihood.hpp"
#include "prox/signal_penalty.hpp"

namespace graphshift {

Matrix soft_threshold(const MatrixView& values, double threshold) {
  require_finite(values, "values");
  require_non_negative(threshold, "threshold");
  return values.unaryExpr([threshold](double value) { return linalg::shrink(value, threshold); });
}

Matrix solve_likelihood_step(const MatrixView& shifted, double gamma) {
  linalg::Spectrum spectrum = linalg::eigen_decomposition(shifted);
  for (double& s : spectrum.values) {
    // The two forms of the positive root of 1 / x - gamma x = s; each cancels where the other does not.
    const double root = std::hypot(s, 2 * std::sqrt(gamma));
    s = s > 0 ? 2 / (s + root) : (root - s) / (2 * gamma);
  }
  return linalg::compose(spectrum.vectors, spectrum.values);
}

Matrix likelihood_prox(const MatrixView& covariance, const MatrixView& anchor, double gamma) {
  const Index p = covariance.rows();
  require(p > 0 && covariance.cols() == p && anchor.rows() == p && anchor.cols() == p,
          "covariance and anchor must be square and of one size, got ", p, " x ", covariance.cols(), " and ",
          anchor.rows(), " x ", anchor.cols());
  require_finite(covariance, "covariance");
  require_finite(anchor, "anchor");
  require_positive(gamma, "gamma");
  const Matrix shifted = covariance - gamma * anchor;
  return solve_likelihood_step((shifted + shifted.transpose()) / 2, gamma);
}

Matrix total_variation_prox(const MatrixView& signal, double lambda2, double lambda1, const Vector& weights) {
  fused::Penalty penalty = signal_penalty(signal, lambda1, lambda2, weights);
  penalty.entrywise.setOnes(signal.cols());
  const fused::Blocks rows = penalty.blocks(fused::every_row(signal.rows()));
  Runtime runtime({});
  const Matrix target = signal;
  Matrix values;
  fused::Dual dual;
  fused::BlockProx(penalty, rows, target, runtime)
      .solve(Matrix::Ones(signal.rows(), signal.cols()), target, {}, values, dual);
  return values;
}

}  // namespace graphshift
