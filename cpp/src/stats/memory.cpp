#include "stats/memory.hpp"

#include "linalg/dense.hpp"
#include "stats/sampling.hpp"

namespace graphshift {

Matrix autocorrelations(const FloatColumns& series, Index lags) {
  const Interval rows = middle_rows(series.rows());
  const Index n = rows.size();
  Matrix result = Matrix::Zero(lags, series.cols());
  for (Index j = 0; j < series.cols(); ++j) {
    const Vector column =
        series.col(j).segment(rows.start, n).unaryExpr([](float x) { return x == x ? x : 0.0; });
    const double squares = linalg::dot(column.data(), column.data(), n);
    for (Index lag = 1; lag <= std::min(lags, n - 1) && squares > 0; ++lag)
      result(lag - 1, j) = linalg::dot(column.data(), column.data() + lag, n - lag) / squares;
  }
  return result;
}

Matrix residual_memory(const FloatColumns& shocks) {
  // A narrow band rings up to this lag, where a correlation counts if it is this many standard errors from
  // zero.
  constexpr Index kResidualLags = 128;
  constexpr double kFarErrors = 3.5;
  Matrix memory = autocorrelations(shocks, kResidualLags);
  auto far = memory.bottomRows(kResidualLags - kNearLags).array();
  far = (far.abs() > kFarErrors / std::sqrt(std::min(shocks.rows(), kMostSampledRows))).select(far, 0);
  return memory;
}

}  // namespace graphshift
