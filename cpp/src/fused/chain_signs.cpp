// The minimum over the blocks before k has a derivative v that is a rising polyline in b. Each cut shears it
// along b, and each block shears it along v and adds a vertical step at b = 0. Neither reorders the knots, so
// the sign of a block is told by which of its step's two knots lie before the final point v = 0.
#include "fused/chain_signs.hpp"

#include "linalg/dense.hpp"

namespace graphshift::fused {
namespace {

struct Knot {
  double b, v;
  Index step;  // The block whose step it belongs to; -1 for an end.
};

/// From the knot nearer to `b`, since their scales may differ by many orders.
double v_at(double b, const Knot& one, const Knot& other) {
  const Knot& near = std::abs(one.b - b) < std::abs(other.b - b) ? one : other;
  return one.b == other.b ? near.v : near.v + (b - near.b) * ((one.v - other.v) / (one.b - other.b));
}

/// The knots on one side of b = 0, from the far end inwards. Each field has its own array, so shears
/// vectorise.
class Side {
 public:
  Side(double end, Index blocks) : b_(2 * blocks + 1), v_(b_.size()), step_(b_.size()) { push({end, 0, -1}); }

  Index size() const { return last_ - first_; }
  Knot operator[](Index i) const { return {b_[first_ + i], v_[first_ + i], step_[first_ + i]}; }
  Knot back() const { return (*this)[size() - 1]; }

  void push(const Knot& knot) { put(last_++, knot); }
  void give_to(Side& other) {
    other.push(back());
    --last_;
  }

  /// Drops what lies beyond `end`, which no minimiser reaches, and counts each knot dropped in `passed`.
  void trim(double end, double mark, Vector& passed) {
    while (size() > 2 && std::abs(b_[first_ + 1]) >= std::abs(end)) passed[step_[++first_]] += mark;
    put(first_, {end, v_at(end, (*this)[0], (*this)[1]), -1});
  }

  void shear(double stiffness, double shift, double eta) {
    double *b = b_.data(), *v = v_.data();
#pragma omp simd
    for (Index i = first_; i < last_; ++i) {
      v[i] += linalg::madd(stiffness, b[i], shift);
      b[i] = linalg::madd(eta, v[i], b[i]);
    }
  }

 private:
  void put(Index i, const Knot& knot) {
    std::tie(b_[i], v_[i], step_[i]) = std::tie(knot.b, knot.v, knot.step);
  }

  std::vector<double> b_, v_;
  Indices step_;
  Index first_ = 0, last_ = 0;
};

}  // namespace

Vector chain_signs(const Vector& metric, const Vector& target, const Vector& l1, const Vector& eta) {
  const double reach = 2 * target.cwiseAbs().maxCoeff();
  if (reach == 0) return Vector::Zero(target.size());
  Vector passed = Vector::Constant(target.size(), -1);
  Side left(-reach, target.size()), right(reach, target.size());
  for (Index k = 0; k < target.size(); ++k) {
    while (left.size() > 1 && left.back().b > 0) left.give_to(right);
    while (right.size() > 1 && right.back().b < 0) right.give_to(left);
    const double at_zero = v_at(0, left.back(), right.back());
    const double next_eta = k + 1 < target.size() ? eta[k + 1] : 0, stiffness = metric[k];
    for (Side* side : {&left, &right}) {
      const double direction = side == &left ? -1 : 1, shift = direction * l1[k] - stiffness * target[k];
      side->push({0, at_zero, k});
      side->trim(direction * reach, side == &left, passed);
      side->shear(stiffness, shift, next_eta);
    }
  }
  for (const Side* side : {&left, &right}) {
    for (Index i = 1; i < side->size(); ++i) passed[(*side)[i].step] += (*side)[i].v < 0;
  }
  return passed;
}

}  // namespace graphshift::fused
