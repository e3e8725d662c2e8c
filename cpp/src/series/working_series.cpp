#include "series/working_series.hpp"

#include "core/memory.hpp"
#include "core/require.hpp"
#include "covariance/column_moments.hpp"
#include "linalg/dense.hpp"
#include "series/outliers.hpp"

namespace graphshift {

WorkingSeries::WorkingSeries(const MatrixView& rows, bool standardize, Duplicates combinations,
                             Runtime& runtime)
    : Columns(varying_columns(rows)) {
  // The peak of `detect`, as measured: p x p matrices, copies of the series, and further numbers for each
  // row.
  constexpr double kMatrices = 90, kMatricesWithGaps = 130, kCopies = 7, kPerRow = 5;
  const double varying = count(kept), wide = width(),
               matrices = rows.hasNaN() ? kMatricesWithGaps : kMatrices;
  runtime.require_memory(
      matrices * varying * varying + (kCopies * varying + kPerRow) * rows.rows() + wide * wide,
      wide_table_hint(rows.rows(), width()));
  screen_duplicates(rows, Duplicates::leave_out, *this);
  screen_combinations(rows, combinations, *this);
  const Index p = count(kept);
  values = all_kept() ? Matrix(rows) : linalg::take_columns(rows, kept);
  outliers = remove_gross_outliers(values, false, kept, notes);
  scaling = standard_scaling(values, runtime);
  variance = standardize ? Vector::Ones(p) : Vector(scaling.scale.cwiseAbs2());
  if (!standardize) scaling.scale.setOnes();
  rescale(values, scaling, runtime);
}

Indices WorkingSeries::callers_columns(Indices columns) const {
  for (Index& j : columns) j = kept[j];
  return columns;
}

SegmentModels WorkingSeries::blank_models(Index segments) const {
  return {own_mean.transpose().replicate(segments, 1), own_variance.transpose().replicate(segments, 1),
          Matrix::Zero(segments, width()), Matrix(segments, width() * width())};
}

void WorkingSeries::describe(Index k, const MatrixView& rows, const Indices& variables,
                             const Matrix& precision, SegmentModels& models) const {
  const Index p = values.cols();
  Vector seen = Vector::Zero(p), squares = seen, last = seen;
  std::vector<char> varies(p);
  Runtime serial({});
  const Vector mean = column_means(rows, serial);
  for (Index t = 0; t < rows.rows(); ++t) {
    for (Index j = 0; j < p; ++j) {
      if (std::isnan(rows(t, j))) continue;
      varies[j] = varies[j] || (seen[j] > 0 && rows(t, j) != last[j]);
      last[j] = rows(t, j);
      ++seen[j];
      squares[j] += (rows(t, j) - mean[j]) * (rows(t, j) - mean[j]);
    }
  }
  Matrix whole = Matrix::Zero(p, p);
  for (Index j = 0; j < p; ++j) {
    models.observed(k, kept[j]) = seen[j];
    models.means(k, kept[j]) = scaling.center[j] + scaling.scale[j] * mean[j];
    models.variances(k, kept[j]) = scaling.scale[j] * scaling.scale[j] *
                                   (seen[j] < 2 ? variance[j]
                                    : varies[j] ? squares[j] / seen[j]
                                                : 0);
    whole(j, j) = 1 / variance[j];
  }
  for (Index a = 0; a < count(variables); ++a) {
    for (Index b = 0; b < count(variables); ++b) {
      if (varies[variables[a]] && varies[variables[b]]) whole(variables[a], variables[b]) = precision(a, b);
    }
  }
  Eigen::Map<Matrix>(&models.precisions(k, 0), width(), width()) =
      widen_matrix(scaling.restore_precision(whole), own_variance.cwiseInverse());
}

}  // namespace graphshift
