#include "segmentation/segment_models.hpp"

#include "core/memory.hpp"
#include "core/require.hpp"
#include "covariance/column_moments.hpp"
#include "covariance/outliers.hpp"

namespace graphshift {

WorkingSeries::WorkingSeries(const MatrixView& rows, bool standardize, Runtime& runtime) {
  constexpr double kMatrices = 80, kCopies = 4;
  const Index p = rows.cols();
  runtime.require_memory(kMatrices * p * p + kCopies * rows.size(), wide_table_hint(rows.rows(), p));
  require_series(rows, true);
  values = rows;
  outliers = drop_gross_outliers(values);
  scaling = standard_scaling(values, runtime);
  variance = standardize ? Vector::Ones(p) : Vector(scaling.scale.cwiseAbs2());
  if (!standardize) scaling.scale.setOnes();
  rescale(values, scaling, runtime);
}

SegmentModels WorkingSeries::blank_models(Index segments) const {
  const Index p = values.cols();
  return {Matrix(segments, p), Matrix(segments, p), Matrix(segments, p), Matrix(segments, p * p)};
}

void WorkingSeries::describe(Index k, Interval rows, const Indices& variables, const Matrix& precision,
                             SegmentModels& models) const {
  const Index p = values.cols();
  Vector seen = Vector::Zero(p), squares = seen;
  Runtime serial({});
  const Vector mean = column_means(values.middleRows(rows.start, rows.size()), serial);
  for (Index t = rows.start; t < rows.stop; ++t) {
    for (Index j = 0; j < p; ++j) {
      if (std::isnan(values(t, j))) continue;
      ++seen[j];
      squares[j] += (values(t, j) - mean[j]) * (values(t, j) - mean[j]);
    }
  }
  Matrix whole = Matrix::Zero(p, p);
  for (Index j = 0; j < p; ++j) {
    models.observed(k, j) = seen[j];
    models.means(k, j) = scaling.center[j] + scaling.scale[j] * mean[j];
    models.variances(k, j) =
        scaling.scale[j] * scaling.scale[j] * (seen[j] > 1 ? squares[j] / seen[j] : variance[j]);
    whole(j, j) = 1 / variance[j];
  }
  for (Index a = 0; a < count(variables); ++a) {
    for (Index b = 0; b < count(variables); ++b) whole(variables[a], variables[b]) = precision(a, b);
  }
  Eigen::Map<Matrix>(&models.precisions(k, 0), p, p) = scaling.restore_precision(whole);
}

}  // namespace graphshift
