#include "stats/surrogate.hpp"

#include "core/runtime.hpp"
#include "linalg/column_sums.hpp"

namespace graphshift {
namespace {

constexpr double kFullTurn = 6.283185307179586;

/// Columns of complex numbers, as many as a power of two.
struct Waves {
  /// Multiplies row k by exp(i angle).
  void turn(Index k, double angle) {
    const double cosine = std::cos(angle), sine = std::sin(angle);
    for (Index j = 0; j < real.cols(); ++j) {
      const double x = real(k, j), y = imaginary(k, j);
      real(k, j) = x * cosine - y * sine, imaginary(k, j) = x * sine + y * cosine;
    }
  }

  /// One stage of Fourier's transform. Going `forward` leaves the frequencies in the order of their reversed
  /// bits, which is how the way back takes them.
  void stage(Index half, bool forward) {
    Runtime::poll_current();
    for (Index first = 0; first < real.rows(); first += 2 * half) {
      for (Index a = first, b = first + half; a < first + half; ++a, ++b) {
        const double angle = kFullTurn * (a - first) / (2 * half);
        if (!forward) turn(b, angle);
        for (Matrix* part : {&real, &imaginary}) {
          for (Index j = 0; j < real.cols(); ++j) {
            const double x = (*part)(a, j), y = (*part)(b, j);
            (*part)(a, j) = x + y, (*part)(b, j) = x - y;
          }
        }
        if (forward) turn(b, -angle);
      }
    }
  }

  Matrix real, imaginary;
};

}  // namespace

Matrix surrogate(const Matrix& rows, Random& random) {
  const Index n = rows.rows(), p = rows.cols();
  Index size = 2;
  while (size < n) size *= 2;
  const Vector means = linalg::ColumnSums(n, p, [&](Index t, Index j) { return rows(t, j); }).means();
  Waves waves{Matrix::Zero(size, p), Matrix::Zero(size, p)};
  waves.real.topRows(n) = rows.array().isNaN().select(0, rows.rowwise() - means.transpose());
  for (Index half = size / 2; half > 0; half /= 2) waves.stage(half, true);
  // Even places hold the positive frequencies. With those alone, twice the real part is the series.
  for (Index k = 0; k < size; k += 2) {
    waves.turn(k, kFullTurn * random.uniform());
    waves.real.row(k + 1).setZero(), waves.imaginary.row(k + 1).setZero();
  }
  for (Index half = 1; half < size; half *= 2) waves.stage(half, false);
  return (waves.real.topRows(n) * (2 / std::sqrt(1.0 * n * size)) + 0 * rows).rowwise() + means.transpose();
}

}  // namespace graphshift
