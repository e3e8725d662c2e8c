#include "covariance/column_moments.hpp"

#include "core/ranges.hpp"

namespace graphshift {
namespace {

/// Each column's mean of term(value - origin).
template <class Term>
Vector mean_about(const MatrixView& rows, const Vector& origin, Runtime& runtime, const Term& term) {
  const Index p = rows.cols();
  const Matrix sums =
      sum_over_ranges(runtime, rows.rows(), std::min(4.0 * p, 200.0), [&](Index first, Index last) {
        Matrix part = Matrix::Zero(2, p);
        double *sum = part.data(), *seen = sum + p;
        for (Index t = first; t < last; ++t) {
          const double *row = rows.row(t).data(), *from = origin.data();
#pragma omp simd
          for (Index j = 0; j < p; ++j) {
            const double value = term(row[j] - from[j]);
            sum[j] += value == value ? value : 0;
            seen[j] += value == value ? 1 : 0;
          }
        }
        return part;
      });
  return sums.row(0).cwiseQuotient(sums.row(1).cwiseMax(1));
}

}  // namespace

// Sums are taken about an observed value, so that a large offset costs no digits and a constant column has a
// variance of exactly zero.
Vector column_means(const MatrixView& rows, Runtime& runtime) {
  Vector origin = Vector::Zero(rows.cols());
  for (Index j = 0; j < rows.cols(); ++j) {
    Index t = 0;
    while (t < rows.rows() && std::isnan(rows(t, j))) ++t;
    if (t < rows.rows()) origin[j] = rows(t, j);
  }
  return origin + mean_about(rows, origin, runtime, [](double x) { return x; });
}

Scaling standard_scaling(const MatrixView& rows, Runtime& runtime) {
  const Vector center = column_means(rows, runtime);
  const Vector variance = mean_about(rows, center, runtime, [](double x) { return x * x; });
  return {center, (variance.array() > 0).select(variance.cwiseSqrt(), 1)};
}

void rescale(Matrix& rows, const Scaling& scaling, Runtime& runtime) {
  for_each_range(runtime, rows.rows(), 4.0 * rows.cols(), [&](Index first, Index last) {
    for (Index t = first; t < last; ++t)
      rows.row(t) = (rows.row(t) - scaling.center.transpose()).cwiseQuotient(scaling.scale.transpose());
  });
}

}  // namespace graphshift
