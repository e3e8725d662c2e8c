#include "linalg/excess.hpp"

#include "linalg/dense.hpp"
#include "linalg/spectral.hpp"

namespace graphshift::linalg {
namespace {

/// A third block lets a direction converge that is close to the bulk. More cost as much as another call.
constexpr Index kKrylovBlocks = 3;
/// A row that keeps less than this share of its squared length is rounding.
constexpr double kLeastNewShare = 1e-22;

Matrix product(const MatrixView& a, const MatrixView& b) {
  Matrix out(a.rows(), b.cols());
  multiply(a, b, out);
  return out;
}

Matrix product_with_transpose(const MatrixView& a, const MatrixView& b) {
  Matrix out(a.rows(), b.rows());
  multiply_a_bt(a, b, out);
  return out;
}

/// Rows that are orthonormal under S, and those rows times S.
struct KrylovBasis {
  Matrix rows, pulled;
  Index size = 0;

  void extend(Matrix block, const Matrix& precision) {
    const Index p = rows.cols(), first = size;
    Vector removed = Vector::Zero(block.rows());
    for (int pass = 0; pass < 2 && first > 0; ++pass) {  // The second takes out the rounding of the first.
      const Matrix shares = product_with_transpose(block, pulled.topRows(first));
      block -= product(shares, rows.topRows(first));
      removed += column_totals(shares.transpose().cwiseAbs2());
    }
    Matrix images = product(block, precision);
    for (Index i = 0; i < block.rows() && size < rows.rows(); ++i) {
      double *row = &block(i, 0), *image = &images(i, 0);
      const double whole = dot(row, image, p);
      const auto take_out = [&](Index from) {
        for (Index k = from; k < size; ++k) {
          const double share = dot(row, &pulled(k, 0), p);
          axpy(-share, &rows(k, 0), row, p), axpy(-share, &pulled(k, 0), image, p);
        }
      };
      take_out(first);
      constexpr double kLeastSafeShare = 1e-4;  // Cancelling more than this spoils the image.
      if (dot(row, image, p) < kLeastSafeShare * whole) {
        take_out(0);
        multiply_vector(precision, block.row(i).transpose(), Eigen::Map<Vector>(image, p));
      }
      const double square = dot(row, image, p);
      if (!(square > kLeastNewShare * (whole + removed[i]))) continue;
      rows.row(size) = block.row(i) / std::sqrt(square);
      pulled.row(size++) = images.row(i) / std::sqrt(square);
    }
  }
};

}  // namespace

Matrix Excess::loadings(Index factors) const {
  return (ratios.head(factors).array() - 1).sqrt().matrix().asDiagonal() * vectors.topRows(factors);
}

Matrix Excess::low_rank_root(const Matrix& precision, Index factors) const {
  if (factors == 0) return Matrix(0, precision.cols());
  return (1 - ratios.head(factors).array().inverse()).sqrt().matrix().asDiagonal() *
         product(vectors.topRows(factors), precision);
}

double Excess::gain(Index factors) const {
  double sum = 0;
  for (Index i = 0; i < factors; ++i) sum += ratios[i] - 1 - std::log(ratios[i]);
  return sum;
}

Excess refine_excess(const Matrix& covariance, const Matrix& precision, const MatrixView& start) {
  const Index p = covariance.rows(), most = std::min(p, kKrylovBlocks * start.rows());
  KrylovBasis basis{Matrix(most, p), Matrix(most, p)};
  Matrix images(most, p), block = most == p ? Matrix(Matrix::Identity(p, p)) : Matrix(start);
  for (Index first = 0; first < most; first = basis.size) {
    basis.extend(std::move(block), precision);
    if (basis.size == first) break;
    block = product(basis.pulled.middleRows(first, basis.size - first), covariance);
    images.middleRows(first, block.rows()) = block;
  }
  const Index size = basis.size;
  const Spectrum inner =
      eigen_decomposition(product_with_transpose(images.topRows(size), basis.pulled.topRows(size)));
  return {inner.values.reverse(), product(inner.vectors.colwise().reverse(), basis.rows.topRows(size))};
}

}  // namespace graphshift::linalg
