// The loops that gain from wide vectors. They work on plain pointers, so this part alone can be compiled for
// wider vectors than the rest. With a Runtime they use its threads, whose number changes no digit of a
// result.
#pragma once

#include "core/runtime.hpp"

namespace graphshift::kernels {

/// A matrix with any steps between its rows and between its columns.
template <class Real>
struct View {
  Real* data;
  Index rows, columns, row_step, column_step;

  Real& operator()(Index i, Index j) const { return data[i * row_step + j * column_step]; }
  View block(Index i, Index j, Index height, Index width) const {
    return {data + (i * row_step + j * column_step), height, width, row_step, column_step};
  }
  View transposed() const { return {data, columns, rows, column_step, row_step}; }
  View upside_down() const { return {data + (rows - 1) * row_step, rows, columns, -row_step, column_step}; }
  /// In the opposite order both ways, which makes an upper triangle a lower one.
  View reversed() const { return upside_down().transposed().upside_down().transposed(); }
};

/// Of a row-major Eigen matrix or block. A kernel writes only to the argument that it says it does.
template <class Dense>
View<typename Dense::Scalar> view(const Dense& a) {
  return {const_cast<typename Dense::Scalar*>(a.data()), a.rows(), a.cols(), a.outerStride(), 1};
}

enum class Part { whole, lower, upper };

/// Adds scale a b to that part of `out`, which overlaps neither factor. Each of the three is stored by rows
/// or by columns, and for a triangle the two factors in opposite ways.
template <class Real>
void add_product(Real scale, View<Real> a, View<Real> b, View<Real> out, Part part = Part::whole,
                 Runtime* runtime = nullptr);

/// Overwrites `sides` with L^-1 sides, for the lower triangle L of `lower`.
template <class Real>
void solve_lower(View<Real> lower, View<Real> sides, Runtime* runtime = nullptr);

/// The same for an upper triangle.
template <class Real>
void solve_upper(View<Real> upper, View<Real> sides, Runtime* runtime = nullptr) {
  solve_lower(upper.reversed(), sides.upside_down(), runtime);
}

/// Overwrites the upper triangle with U, where a = U' U. False unless `a` is positive definite.
template <class Real>
[[nodiscard]] bool factor_upper(View<Real> a, Runtime* runtime = nullptr);

/// Overwrites L, the lower triangle, with the whole of (L L')^-1.
void invert_factor(View<double> factor, Runtime* runtime = nullptr);

}  // namespace graphshift::kernels
