// Eigen's matrix products. They are slow to compile, so they are instantiated here only.
#include "kernels/kernels.hpp"
#include "kernels/strips.hpp"

namespace graphshift::kernels {
namespace {

/// A product of fewer terms would spend its time loading and storing the result.
constexpr Index kLeastDepth = 256;

template <int kOrder, class Real>
auto map(const View<Real>& a) {
  using Map =
      Eigen::Map<Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic, kOrder>, 0, Eigen::OuterStride<>>;
  return Map(a.data, a.rows, a.columns,
             Eigen::OuterStride<>(kOrder == Eigen::RowMajor ? a.row_step : a.column_step));
}

/// Calls visit with `a` as an Eigen matrix of its storage order.
template <class Real, class Visit>
void with_map(const View<Real>& a, const Visit& visit) {
  a.column_step == 1 ? visit(map<Eigen::RowMajor>(a)) : visit(map<Eigen::ColMajor>(a));
}

// Eigen's own loop for these sizes rounds according to where its operands lie in memory.
template <class Real>
void add_tiny(Real scale, const View<Real> a, const View<Real> b, const View<Real> out, Part part) {
  for (Index i = 0; i < out.rows; ++i) {
    for (Index j = part == Part::upper ? i : 0; j < (part == Part::lower ? i + 1 : out.columns); ++j) {
      Real sum = 0;
      for (Index k = 0; k < a.columns; ++k) sum += a(i, k) * b(k, j);
      out(i, j) += scale * sum;
    }
  }
}

template <unsigned kTriangle, class Real>
void add_triangle(Real scale, const View<Real>& a, const View<Real>& b, const View<Real>& out) {
  auto whole = map<Eigen::RowMajor>(out);
  if (a.row_step == 1 && b.column_step == 1) {
    whole.template triangularView<kTriangle>() += scale * map<Eigen::ColMajor>(a) * map<Eigen::RowMajor>(b);
  } else {
    whole.template triangularView<kTriangle>() += scale * map<Eigen::RowMajor>(a) * map<Eigen::ColMajor>(b);
  }
}

template <class Real>
void add_part(Real scale, const View<Real>& a, const View<Real>& b, const View<Real>& out, Part part) {
  if (out.rows == 0 || out.columns == 0 || a.columns == 0) return;
  if (out.rows + out.columns + a.columns < EIGEN_GEMM_TO_COEFFBASED_THRESHOLD)
    return add_tiny(scale, a, b, out, part);
  if (const Index half = a.columns / 2;
      half >= kLeastDepth && 2.0 * out.rows * out.columns * a.columns > kFlopsBetweenPolls) {
    add_part(scale, a.block(0, 0, a.rows, half), b.block(0, 0, half, b.columns), out, part);
    Runtime::poll_current();
    const Index rest = a.columns - half;
    return add_part(scale, a.block(0, half, a.rows, rest), b.block(half, 0, rest, b.columns), out, part);
  }
  if (part == Part::lower) return add_triangle<Eigen::Lower>(scale, a, b, out);
  if (part == Part::upper) return add_triangle<Eigen::Upper>(scale, a, b, out);
  with_map(a, [&](const auto& left) {
    with_map(b, [&](const auto& right) { map<Eigen::RowMajor>(out).noalias() += scale * left * right; });
  });
}

}  // namespace

template <class Real>
void add_product(Real scale, View<Real> a, View<Real> b, View<Real> out, Part part, Runtime* runtime) {
  if (out.column_step != 1) {
    const Part mirrored = part == Part::whole ? part : part == Part::lower ? Part::upper : Part::lower;
    return add_product(scale, b.transposed(), a.transposed(), out.transposed(), mirrored, runtime);
  }
  const Index n = out.columns, depth = a.columns;
  for_each_strip(out.rows, part == Part::whole ? 384 : 192, 2.0 * out.rows * n * depth, runtime,
                 [&](Index first, Index last) {
                   const Index height = last - first,
                               top = part == Part::lower ? n - last : first;  // The longest strip first.
                   const auto add = [&](Index left, Index right, Part which) {
                     add_part(scale, a.block(top, 0, height, depth), b.block(0, left, depth, right - left),
                              out.block(top, left, height, right - left), which);
                   };
                   if (part == Part::whole) return add(0, n, part);
                   add(top, top + height, part);
                   part == Part::lower ? add(0, top, Part::whole) : add(last, n, Part::whole);
                 });
}

template void add_product(float, View<float>, View<float>, View<float>, Part, Runtime*);
template void add_product(double, View<double>, View<double>, View<double>, Part, Runtime*);

}  // namespace graphshift::kernels
