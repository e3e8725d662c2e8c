// A reflection multiplies the rest of the matrix by a vector, and then subtracts a term of rank two from it.
// Memory limits both, so one pass does the subtraction of one reflection and the product of the next.
#include "kernels/tridiagonal.hpp"

#include <cmath>
#include <utility>

#include "core/indices.hpp"
#include "kernels/tile.hpp"

namespace graphshift::kernels {
namespace {

/// Rows that share each load of the vectors.
constexpr Index kRowsAtOnce = 4;
/// The upper triangle is stored, with both halves of the diagonal blocks of this size.
constexpr Index kDiagonalBlock = std::max(kRowsAtOnce, kLanes<double>);
/// Below this, squares of entries that were scaled to at most 1 lose their digits.
constexpr double kNegligibleSquare = 1e-280;
/// Smaller matrices are done long before anyone could interrupt.
constexpr Index kPolledSize = 256;

/// A -= v w' + w v', and then y += A u, for kRowsAtOnce rows from `first` and their mirror image.
void update_and_multiply(const View<double>& a, Index first, const double* v, const double* w,
                         const double* u, double* y) {
  using P = Packet<double>;
  P minus_v[kRowsAtOnce], minus_w[kRowsAtOnce], own_u[kRowsAtOnce], sums[kRowsAtOnce];
  for (Index r = 0; r < kRowsAtOnce; ++r) {
    minus_v[r] = simd::pset1<P>(-v[first + r]);
    minus_w[r] = simd::pset1<P>(-w[first + r]);
    own_u[r] = simd::pset1<P>(u[first + r]);
    sums[r] = simd::pset1<P>(0);
  }
  double* const rows = &a(first, 0);
  const Index start = first / kDiagonalBlock * kDiagonalBlock, step = a.row_step, stop = a.columns;
  for (Index j = start; j < stop; j += kLanes<double>) {
    const P vj = simd::ploadu<P>(v + j), wj = simd::ploadu<P>(w + j), uj = simd::ploadu<P>(u + j);
    P mirrored = simd::ploadu<P>(y + j);
    for (Index r = 0; r < kRowsAtOnce; ++r) {
      const P entries =
          simd::pmadd(minus_v[r], wj, simd::pmadd(minus_w[r], vj, simd::ploadu<P>(rows + r * step + j)));
      simd::pstoreu(rows + r * step + j, entries);
      sums[r] = simd::pmadd(entries, uj, sums[r]);
      mirrored = simd::pmadd(entries, own_u[r], mirrored);
    }
    if (j >= start + kDiagonalBlock) simd::pstoreu(y + j, mirrored);
  }
  for (Index r = 0; r < kRowsAtOnce; ++r) y[first + r] += simd::predux(sums[r]);
}

/// Of padded vectors, from the whole packet that holds entry `first`.
double padded_dot(const double* x, const double* y, Index first, Index size) {
  Packet<double> sum = simd::pset1<Packet<double>>(0);
  for (Index j = first / kLanes<double> * kLanes<double>; j < size; j += kLanes<double>)
    sum = simd::pmadd(simd::ploadu<Packet<double>>(x + j), simd::ploadu<Packet<double>>(y + j), sum);
  return simd::predux(sum);
}

}  // namespace

Tridiagonal tridiagonalize(View<double> a) {
  const Index n = a.rows, size = round_up(n, kDiagonalBlock), step = size | kLanes<double>;
  const std::vector<double> zeros(n);
  Tridiagonal result{zeros, zeros, std::vector<double>(n * n), zeros, std::numeric_limits<double>::min()};
  Scratch<double> scratch((size + 4) * step);
  const View<double> all = scratch.matrix(size + 4, step), work = all.block(0, 0, size, size);
  std::fill_n(all.data, all.rows * step, 0.0);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j <= i; ++j) result.scale = std::max(result.scale, std::abs(a(i, j)));
  }
  const double inverse_scale = 1 / result.scale;
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j <= i; ++j) work(i, j) = work(j, i) = a(i, j) * inverse_scale;
  }
  // v and w are the subtraction that is still due. All four are 0 before the current row.
  double *v = &all(size, 0), *w = v + step, *u = w + step, *y = u + step;
  for (Index k = 0; k < n; ++k) {
    if (n - k >= kPolledSize) Runtime::poll_current();
    std::fill_n(u, size, 0.0);
    std::fill_n(y, size, 0.0);
    const double *row = &work(k, 0), own_v = v[k], own_w = w[k];
    result.diagonal[k] = row[k] - 2 * own_v * own_w;
    if (k + 1 == n) break;
    for (Index j = k + 1; j < n; ++j) u[j] = row[j] - own_v * w[j] - own_w * v[j];
    const double lead = std::exchange(u[k + 1], 0), tail = padded_dot(u, u, k, size);
    const bool reflects = tail > kNegligibleSquare;
    const double image = reflects ? -std::copysign(std::sqrt(lead * lead + tail), lead) : lead;
    const double weight = reflects ? (image - lead) / image : 0, shrink = reflects ? 1 / (lead - image) : 0;
    for (Index j = k + 2; j < n; ++j) u[j] *= shrink;
    u[k + 1] = 1;
    result.beside[k] = image;
    result.weights[k] = weight;
    std::copy(u + k + 1, u + n, &result.normals[k * n + k + 1]);

    for (Index i = (k + 1) / kRowsAtOnce * kRowsAtOnce; i < n; i += kRowsAtOnce)
      update_and_multiply(work, i, v, w, u, y);
    std::fill_n(y, k + 1, 0.0);
    const double along = weight * weight * padded_dot(y, u, k, size) / 2;
    for (Index j = k + 1; j < n; ++j) y[j] = weight * y[j] - along * u[j];
    std::swap(v, u);
    std::swap(w, y);
  }
  return result;
}

}  // namespace graphshift::kernels
