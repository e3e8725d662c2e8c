#include "graphshift/autoregressive/process.hpp"

#include "autoregressive/threaded.hpp"
#include "core/require.hpp"
#include "graphshift/autoregressive/operators.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

void require_shapes(const AutoregressiveProcess& process) {
  const Index p = process.variables();
  require(p > 0 && process.noise_covariance.cols() == p && process.mean.size() == p &&
              process.coefficients.rows() == p && process.coefficients.cols() % p == 0,
          "the coefficients, noise covariance and mean of a process must agree in size");
}

/// The block row Y of the inverse spectrum Y_0 + sum_k (exp(-i k w) Y_k + exp(i k w) Y_k') / 2.
Matrix inverse_spectrum_terms(const AutoregressiveProcess& process, Runtime* runtime = nullptr) {
  require_shapes(process);
  const Index p = process.variables();
  Matrix factor = process.noise_covariance, filter(p + process.coefficients.cols(), p);
  require(linalg::cholesky(factor), "the noise covariance must be positive definite");
  filter.topRows(p).setIdentity();
  filter.bottomRows(process.coefficients.cols()) = -process.coefficients.transpose();
  linalg::factor_whiten_rows(factor, filter);
  return block_toeplitz_adjoint(linalg::gram(filter.transpose(), 1, runtime), p);
}

}  // namespace

ComplexMatrix AutoregressiveProcess::inverse_spectrum(double frequency) const {
  const Matrix terms = inverse_spectrum_terms(*this);
  const Index p = variables();
  Matrix real = Matrix::Zero(p, p), imaginary = real;
  for (Index k = 0; k <= order(); ++k) {
    real += std::cos(k * frequency) / 2 * terms.middleCols(k * p, p);
    imaginary -= std::sin(k * frequency) / 2 * terms.middleCols(k * p, p);
  }
  return {real + real.transpose(), imaginary - imaginary.transpose()};
}

ComplexMatrix AutoregressiveProcess::spectrum(double frequency) const {
  const ComplexMatrix inverse = inverse_spectrum(frequency);
  const Index p = variables();
  Matrix embedded(2 * p, 2 * p);
  embedded << inverse.real, -inverse.imaginary, inverse.imaginary, inverse.real;
  require(std::isfinite(linalg::invert(embedded)), "the spectrum is infinite at frequency ", frequency);
  return {embedded.topLeftCorner(p, p), embedded.bottomLeftCorner(p, p)};
}

Matrix AutoregressiveProcess::partial_coherence(double frequency) const {
  const ComplexMatrix inverse = inverse_spectrum(frequency);
  const Vector diagonal = inverse.real.diagonal();
  return (inverse.real.cwiseAbs2() + inverse.imaginary.cwiseAbs2())
      .cwiseQuotient(diagonal.lazyProduct(diagonal.transpose()))
      .cwiseSqrt();
}

Matrix AutoregressiveProcess::peak_partial_coherence() const {
  Runtime serial({});
  return graphshift::peak_partial_coherence(*this, serial);
}

// A row of the inverse spectrum at every frequency is the terms' symmetric parts times cosines, and their
// antisymmetric parts times sines.
Matrix peak_partial_coherence(const AutoregressiveProcess& process, Runtime& runtime) {
  constexpr double kPi = 3.141592653589793;
  const Matrix terms = inverse_spectrum_terms(process, &runtime);
  const Index p = process.variables(), lags = process.order() + 1, steps = 24 * process.order();
  Matrix cosines(lags, steps + 1), sines = cosines, even(p, lags), odd = even;
  for (Index k = 0; k < lags; ++k) {
    for (Index f = 0; f <= steps; ++f) {
      const double angle = f > 0 ? kPi * f * k / steps : 0;
      cosines(k, f) = std::cos(angle);
      sines(k, f) = std::sin(angle);
    }
  }
  Matrix peak(p, p), real(p, steps + 1), imaginary = real, inverse_diagonal = real;
  for (Index i = 0; i < p; ++i) {
    for (Index j = 0; j <= i; ++j) {
      for (Index k = 0; k < lags; ++k) {
        even(j, k) = terms(i, k * p + j) + terms(j, k * p + i);
        odd(j, k) = terms(i, k * p + j) - terms(j, k * p + i);
      }
    }
    linalg::multiply(even.topRows(i + 1), cosines, real.topRows(i + 1));
    linalg::multiply(odd.topRows(i + 1), sines, imaginary.topRows(i + 1));
    inverse_diagonal.row(i) = real.row(i).cwiseInverse();
    for (Index j = 0; j < i; ++j) {
      const auto square = real.row(j).array().square() + imaginary.row(j).array().square();
      peak(i, j) =
          std::sqrt((square * inverse_diagonal.row(i).array() * inverse_diagonal.row(j).array()).maxCoeff());
    }
    peak(i, i) = 1;
  }
  linalg::mirror_lower(peak);
  return peak;
}

// Gelfand's formula, by repeated squaring, which needs no unsymmetric eigensolver.
double AutoregressiveProcess::spectral_radius() const {
  constexpr int kSquarings = 32;
  require_shapes(*this);
  const Index p = variables(), size = coefficients.cols();
  if (size == 0) return 0;
  Matrix power = Matrix::Zero(size, size), square(size, size);
  power.topRows(p) = coefficients;
  power.bottomLeftCorner(size - p, size - p).setIdentity();
  double log_radius = 0;
  for (int i = 0; i <= kSquarings; ++i) {
    const double norm = power.norm();
    if (norm == 0) return 0;
    log_radius += std::ldexp(std::log(norm), -i);
    power = (power.array().abs() > 1e-100 * norm).select(power / norm, 0);
    linalg::multiply(power, power, square);
    power.swap(square);
  }
  return std::exp(log_radius);
}

Matrix AutoregressiveProcess::forecast(const MatrixView& history, Index steps) const {
  require_shapes(*this);
  const Index p = variables(), lags = order();
  require(steps >= 0, "steps must not be negative");
  require(history.cols() == p && history.rows() >= lags, "a forecast needs the last ", lags, " rows of ", p,
          " variables");
  require_finite(history.bottomRows(lags), "the end of the history");
  Matrix path = Matrix::Zero(lags + steps, p);
  path.topRows(lags) = history.bottomRows(lags).rowwise() - mean.transpose();
  Vector part(p);
  for (Index t = lags; t < lags + steps; ++t) {
    for (Index k = 0; k < lags; ++k) {
      linalg::multiply_vector(coefficients.middleCols(k * p, p), path.row(t - 1 - k).transpose(), part);
      path.row(t) += part;
    }
  }
  return path.bottomRows(steps).rowwise() + mean.transpose();
}

}  // namespace graphshift
