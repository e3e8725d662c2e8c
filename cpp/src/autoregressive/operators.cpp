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
  // Adds x_(t-a) x_(t-b)' over those t.
  const auto add = [&](Index a, Index b, Index from, Index to, linalg::MatrixRef out) {
    if (from < to)
      linalg::add_product(rows.middleRows(from - a, to - from), rows.middleRows(from - b, to - from), out);
  };
  // The rows that every block along a diagonal sums.
  const Index first = windowed ? 0 : order, last = windowed ? n : std::max(n - order, order);
  Matrix sums = Matrix::Zero(p, (order + 1) * p);
  runtime.parallel_for(order + 1, 2.0 * n * sums.size(), [&](Index task) {
    const Index k = order - task;  // Lag 0 is symmetric and costs half, so it comes last.
    if (k > 0) return add(0, k, std::max(first, k), last, sums.middleCols(k * p, p));
    sums.leftCols(p) = linalg::gram(rows.middleRows(first, last - first));
  });
  if (windowed) return block_toeplitz(sums / n);
  // Each block's own ends are added. Subtracting them from the windowed sums would cancel, were an end row
  // huge.
  Matrix result = block_toeplitz(sums);
  for (Index a = 0; a <= order; ++a) {
    for (Index b = 0; b <= a; ++b) {
      add(a, b, order, std::min(first + b, n), result.block(a * p, b * p, p, p));
      add(a, b, last + b, n, result.block(a * p, b * p, p, p));
    }
  }
  linalg::mirror_lower(result);
  result /= n - order;
  return result;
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
