#include "fused/jump_hessian.hpp"

#include "core/indices.hpp"
#include "core/ranges.hpp"
#include "kernels/kernels.hpp"
#include "linalg/dense.hpp"

namespace graphshift::fused {
namespace {

/// carry = carry * decay, then its product with v.
double advance(double* __restrict carry, const double* decay, const double* v, Index n) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
  for (Index j = 0; j < n; ++j) {
    carry[j] = linalg::madd(carry[j], decay[j], JumpHessian::kNoUnderflow);
    sum += carry[j] * v[j];
  }
  return sum;
}

/// Adds the entries among cuts [first, last). Those across the middle factor through it, into one product.
void add_between(const JumpHessian& h, Index first, Index last, Matrix& scaled, Vector& carry, Matrix& sum) {
  constexpr Index kFewCuts = 12;
  const Index width = h.v.cols(), middle = (first + last) / 2;
  if (last - first <= kFewCuts) {
    for (Index b = first; b < last; ++b) {
      carry = h.response.row(b);
      sum(b, b) += linalg::dot(carry.data(), &h.v(b, 0), width);
      for (Index a = b - 1; a >= first; --a)
        sum(b, a) += advance(carry.data(), &h.decay(a, 0), &h.v(a, 0), width);
    }
    return;
  }
  const auto pass = [&](Index cut) {
    carry.array() = carry.array() * h.decay.row(cut).transpose().array() + JumpHessian::kNoUnderflow;
  };
  carry.setOnes();
  for (Index a = middle - 1; a >= first; --a) {
    pass(a);
    scaled.row(a) = h.v.row(a).cwiseProduct(carry.transpose());
  }
  carry.setOnes();
  for (Index b = middle; b < last; ++b) {
    scaled.row(b) = h.response.row(b).cwiseProduct(carry.transpose());
    pass(b);
  }
  const auto earlier = kernels::view(scaled.middleRows(first, middle - first)),
             later = kernels::view(scaled.middleRows(middle, last - middle));
  kernels::add_product(1.0, later, earlier.transposed(),
                       kernels::view(sum).block(middle, first, later.rows, earlier.rows));
  add_between(h, first, middle, scaled, carry, sum);
  add_between(h, middle, last, scaled, carry, sum);
}

}  // namespace

Vector JumpHessian::diagonal() const { return v.cwiseProduct(response).rowwise().sum(); }

Vector JumpHessian::times(const Vector& x) const {
  const Index n = size(), width = v.cols();
  Vector product(n), carry = Vector::Zero(width);
  for (Index b = 0; b < n; ++b) {
    product[b] = b > 0 ? advance(carry.data(), &decay(b - 1, 0), &response(b, 0), width) : 0;
    if (x[b] != 0) linalg::axpy(x[b], &v(b, 0), carry.data(), width);
  }
  carry.setZero();
  for (Index a = n - 1; a >= 0; --a) {
    product[a] += advance(carry.data(), &decay(a, 0), &v(a, 0), width);
    if (x[a] == 0) continue;
    product[a] += x[a] * linalg::dot(&v(a, 0), &response(a, 0), width);
    linalg::axpy(x[a], &response(a, 0), carry.data(), width);
  }
  return product;
}

Vector JumpHessian::neighbours(const Indices& subset) const {
  Vector result = Vector::Zero(count(subset)), carry;
  for (Index i = 0; i + 1 < count(subset); ++i) {
    carry = response.row(subset[i + 1]);
    for (Index a = subset[i + 1] - 1; a >= subset[i]; --a) {
      result[i] = advance(carry.data(), &decay(a, 0), &v(a, 0), v.cols());
    }
  }
  return result;
}

Matrix HessianParts::dense(Runtime& runtime) const {
  const Index groups = std::min(parts, std::clamp<Index>(coordinates / size / 2 * 2, 2, 8));
  Matrix whole = sum_over_parts(runtime, groups, (size + 40.0) * size * coordinates, [&](Index group) {
    Matrix sum = Matrix::Zero(size, size);
    for (Index part = group; part < parts; part += groups) {
      runtime.poll();
      const JumpHessian hessian = make(part);
      Matrix scaled(size, hessian.v.cols());
      Vector carry(hessian.v.cols());
      add_between(hessian, 0, size, scaled, carry, sum);
    }
    return sum;
  });
  linalg::mirror_lower(whole);
  return whole;
}

}  // namespace graphshift::fused
