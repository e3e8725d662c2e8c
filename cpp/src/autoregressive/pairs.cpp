#include "autoregressive/pairs.hpp"

#include "linalg/dense.hpp"

namespace graphshift {
namespace {

constexpr Index kPairsAtOnce = 32;

/// The soft thresholds of `n` pairs from `first` on, by Michelot's iteration, which only ever drops entries.
void find_thresholds(const Matrix& z, Index first, Index n, const double* radii, double first_rate,
                     double* __restrict threshold) {
  for (Index pass = 0, rising = 1; pass <= z.rows() && rising > 0; ++pass) {
    double excess[kPairsAtOnce] = {}, slope[kPairsAtOnce] = {};
    for (Index row = 0; row < z.rows(); ++row) {
      const double *value = &z(row, first), weight = row == 0 ? 2 : 1, rate = row == 0 ? first_rate : 1;
      for (Index a = 0; a < n; ++a) {
        const double counted = std::abs(value[a]) > rate * threshold[a] ? weight : 0;
        excess[a] += counted * std::abs(value[a]);
        slope[a] += counted * rate;
      }
    }
    rising = 0;
    for (Index a = 0; a < n; ++a) {
      const double over = excess[a] - radii[a], next = over / slope[a];
      const bool rises = over > threshold[a] * slope[a] * (1 + 1e-15);
      threshold[a] = rises ? next : threshold[a];
      rising += rises;
    }
  }
}

}  // namespace

Vector pair_values(const Matrix& symmetric) {
  Vector values(linalg::pair_count(symmetric.rows()));
  for_each_pair(symmetric.rows(), [&](Index pair, Index i, Index j) { values[pair] = symmetric(i, j); });
  return values;
}

Matrix pair_matrix(const Vector& values, Index p) {
  Matrix symmetric = Matrix::Zero(p, p);
  for_each_pair(p, [&](Index pair, Index i, Index j) { symmetric(i, j) = symmetric(j, i) = values[pair]; });
  return symmetric;
}

Vector pair_sizes(const MatrixView& z) {
  Vector sizes = 2 * z.row(0).cwiseAbs();
  for (Index row = 1; row < z.rows(); ++row) sizes += z.row(row).cwiseAbs();
  return sizes;
}

Vector pair_peaks(const MatrixView& gradient) {
  Vector peaks = gradient.row(0).cwiseAbs() / 2;
  for (Index row = 1; row < gradient.rows(); ++row)
    peaks = peaks.cwiseMax(gradient.row(row).cwiseAbs().transpose());
  return peaks;
}

void project_pairs(Matrix& z, Index first, Index last, const Vector& radii, double first_weight) {
  const double first_rate = 2 / first_weight;
  for (; first < last; first += kPairsAtOnce) {
    const Index n = std::min(kPairsAtOnce, last - first);
    const double* radius = &radii[first];
    double threshold[kPairsAtOnce] = {};
    find_thresholds(z, first, n, radius, first_rate, threshold);
    for (Index row = 0; row < z.rows(); ++row) {
      double* value = &z(row, first);
      const double rate = row == 0 ? first_rate : 1;
      for (Index a = 0; a < n; ++a) {
        const double shrunk = linalg::shrink(value[a], rate * threshold[a]);
        value[a] = radius[a] > 0 ? shrunk : 0;
      }
    }
  }
}

}  // namespace graphshift
