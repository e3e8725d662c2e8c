#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

struct ComplexMatrix {
  Matrix real, imaginary;
};

/// x_t - mean = sum_k A_k (x_(t-k) - mean) + noise. Frequencies are in radians per row.
struct AutoregressiveProcess {
  Matrix coefficients;  ///< The block row [A_1 ... A_order].
  Matrix noise_covariance;
  Vector mean;

  Index variables() const { return noise_covariance.rows(); }
  Index order() const { return coefficients.cols() / variables(); }

  /// S(w), the sum over k of E[x_(t+k) x_t'] exp(-i k w).
  ComplexMatrix spectrum(double frequency) const;
  ComplexMatrix inverse_spectrum(double frequency) const;

  /// The modulus of the inverse spectrum, scaled to a unit diagonal.
  Matrix partial_coherence(double frequency) const;
  /// Its largest value over a grid of frequencies (eq. 45).
  Matrix peak_partial_coherence() const;

  /// Of the companion matrix. The process is stable if it is below 1.
  double spectral_radius() const;

  /// The expected next rows, after a `history` of at least order() rows.
  Matrix forecast(const MatrixView& history, Index steps) const;
};

}  // namespace graphshift
