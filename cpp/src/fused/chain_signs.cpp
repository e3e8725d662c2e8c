// The minimum over the blocks before k has a derivative v that is a rising polyline in b. Each cut shears it
// along b, and each block shears it along v and adds a vertical step at b = 0. Neither reorders the knots, so
// the sign of a block is told by which of its step's two knots lie before the final point v = 0.
#include "fused/chain_signs.hpp"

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

/// The knots on one side of b = 0, from the far end inwards.
struct Side {
  std::vector<Knot> knots;
  std::size_t first = 0;

  std::size_t size() const { return knots.size() - first; }

  void give_to(Side& other) {
    other.knots.push_back(knots.back());
    knots.pop_back();
  }

  /// Drops what lies beyond `end`, which no minimiser reaches, and counts each knot dropped in `passed`.
  void trim(double end, double mark, Vector& passed) {
    while (size() > 2 && std::abs(knots[first + 1].b) >= std::abs(end)) passed[knots[++first].step] += mark;
    knots[first] = {end, v_at(end, knots[first], knots[first + 1]), -1};
  }
};

}  // namespace

Vector chain_signs(const Vector& metric, const Vector& target, const Vector& l1, const Vector& eta) {
  const double reach = 2 * target.cwiseAbs().maxCoeff();
  if (reach == 0) return Vector::Zero(target.size());
  Vector passed = Vector::Constant(target.size(), -1);
  Side left{{{-reach, 0, -1}}}, right{{{reach, 0, -1}}};
  for (Index k = 0; k < target.size(); ++k) {
    while (left.size() > 1 && left.knots.back().b > 0) left.give_to(right);
    while (right.size() > 1 && right.knots.back().b < 0) right.give_to(left);
    const double at_zero = v_at(0, left.knots.back(), right.knots.back());
    const double next_eta = k + 1 < target.size() ? eta[k + 1] : 0, stiffness = metric[k];
    for (Side* side : {&left, &right}) {
      const double direction = side == &left ? -1 : 1, shift = direction * l1[k] - stiffness * target[k];
      side->knots.push_back({0, at_zero, k});
      side->trim(direction * reach, side == &left, passed);
      for (std::size_t i = side->first; i < side->knots.size(); ++i) {
        Knot& knot = side->knots[i];
        knot.v += stiffness * knot.b + shift;
        knot.b += next_eta * knot.v;
      }
    }
  }
  for (const Side* side : {&left, &right}) {
    for (std::size_t i = side->first + 1; i < side->knots.size(); ++i) {
      passed[side->knots[i].step] += side->knots[i].v < 0;
    }
  }
  return passed;
}

}  // namespace graphshift::fused
