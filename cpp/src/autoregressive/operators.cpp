#include "graphshift/autoregressive/operators.hpp"

#include "autoregressive/threaded.hpp"
#include "core/require.hpp"
#include "linalg/dense.hpp"

namespace graphshift {

Matrix lagged_covariance(const MatrixView& rows, Index order, bool windowed) {
  Runtime serial({});
  return lagged_covariance(rows, order, windowed, serial);
}

Matrix lagged_covariance(const MatrixView& rows, Index order, bool windowed, Runtime& runtime) {
  const Index n = rows.rows(), p = rows.cols();
  require_series(rows, false);
  require(order >= 0 && order < n, "order ", order, " needs at least ", order + 1, " rows, got ", n);
  Matrix sums(p, (order + 1) * p);
  runtime.parallel_for(order + 1, 2.0 * n * sums.size(), [&](Index task) {
    const Index k = order - task;  // Lag 0 is symmetric and costs half, so it comes last.
    if (k > 0)
      return linalg::multiply_at_b(rows.bottomRows(n - k), rows.topRows(n - k), sums.middleCols(k * p, p));
    sums.leftCols(p) = linalg::gram(rows);
  });
  if (windowed) return block_toeplitz(sums / n);
  // Take out the windows that reach into the padding.
  Matrix ends = Matrix::Zero(2 * order, (order + 1) * p);
  for (Index e = 0; e < 2 * order; ++e) {
    const Index t = e < order ? e : n + e - order;
    for (Index k = std::max<Index>(t - n + 1, 0); k <= std::min(t, order); ++k)
      ends.block(e, k * p, 1, p) = rows.row(t - k);
  }
  return (block_toeplitz(sums) - linalg::gram(ends)) / (n - order);
}

Matrix block_toeplitz(const MatrixView& block_row) {
  const Index p = block_row.rows(), size = block_row.cols();
  require(p > 0 && size >= p && size % p == 0, "a block row of ", p, " rows cannot have ", size, " columns");
  Matrix column = block_row.transpose(), result(size, size);
  linalg::mirror_lower(column.topRows(p));
  for (Index first = 0; first < size; first += p) {
    result.block(first, first, p, size - first) = block_row.leftCols(size - first);
    result.block(first, first, size - first, p) = column.topRows(size - first);
  }
  return result;
}

Matrix block_toeplitz_adjoint(const MatrixView& matrix, Index p) {
  const Index size = matrix.rows();
  require(p > 0 && size >= p && size % p == 0 && matrix.cols() == size,
          "the matrix must be square, in blocks of ", p);
  Matrix result = Matrix::Zero(p, size);
  for (Index first = 0; first < size; first += p)
    result.leftCols(size - first) += matrix.block(first, first, p, size - first);
  result.rightCols(size - p) *= 2;
  return result;
}

}  // namespace graphshift
