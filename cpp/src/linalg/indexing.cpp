#include "core/require.hpp"
#include "linalg/dense.hpp"

namespace graphshift::linalg {

Matrix take_rows(const MatrixView& a, const Indices& rows) {
  Matrix part(count(rows), a.cols());
  for (Index i = 0; i < part.rows(); ++i) part.row(i) = a.row(rows[i]);
  return part;
}

Matrix take_columns(const MatrixView& a, const Indices& columns) {
  Matrix part(a.rows(), count(columns));
  for (Index i = 0; i < part.rows(); ++i) {
    for (Index j = 0; j < part.cols(); ++j) part(i, j) = a(i, columns[j]);
  }
  return part;
}

Matrix take(const MatrixView& a, const Indices& rows, const Indices& columns) {
  Matrix part(count(rows), count(columns));
  for (Index i = 0; i < part.rows(); ++i) {
    for (Index j = 0; j < part.cols(); ++j) part(i, j) = a(rows[i], columns[j]);
  }
  return part;
}

}  // namespace graphshift::linalg
