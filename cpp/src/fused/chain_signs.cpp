// The minimum over the blocks before k has a derivative v that is a rising polyline in b. Each cut shears it
// along b, and each block shears it along v and adds a vertical step at b = 0. Neither reorders the knots, so
// the sign of a block is told by which of its step's two knots lie before the final point v = 0.
#include "fused/chain_signs.hpp"

namespace graphshift::fused {

// From the knot nearer to `b`, since their scales may differ by many orders.
double ChainSigns::v_at(double b, const Knot& one, const Knot& other) {
  const Knot& near = std::abs(one.b - b) < std::abs(other.b - b) ? one : other;
  return one.b == other.b ? near.v : near.v + (b - near.b) * ((one.v - other.v) / (one.b - other.b));
}

void ChainSigns::Side::give_to(Side& other) {
  other.knots.push_back(knots.back());
  knots.pop_back();
}

// Drops what lies beyond `end`, which no minimiser reaches, and adds `mark` to the sign of each knot dropped.
void ChainSigns::Side::trim(double end, double mark, std::vector<Block>& chain) {
  while (size() > 2 && std::abs(knots[first + 1].b) >= std::abs(end)) chain[knots[++first].step].sign += mark;
  knots[first] = {end, v_at(end, knots[first], knots[first + 1]), -1};
}

void ChainSigns::solve() {
  const Index size = static_cast<Index>(blocks.size());
  double reach = 0;
  for (const Block& block : blocks) reach = std::max(reach, 2 * std::abs(block.target));
  for (Block& block : blocks) block.sign = reach > 0 ? -1 : 0;
  if (reach == 0) return;
  left_.knots = {{-reach, 0, -1}};
  right_.knots = {{reach, 0, -1}};
  left_.first = right_.first = 0;
  for (Index k = 0; k < size; ++k) {
    while (left_.size() > 1 && left_.knots.back().b > 0) left_.give_to(right_);
    while (right_.size() > 1 && right_.knots.back().b < 0) right_.give_to(left_);
    const double at_zero = v_at(0, left_.knots.back(), right_.knots.back());
    const double eta = k + 1 < size ? blocks[k].eta : 0, stiffness = blocks[k].metric;
    for (Side* side : {&left_, &right_}) {
      const double direction = side == &left_ ? -1 : 1,
                   shift = direction * blocks[k].l1 - stiffness * blocks[k].target;
      side->knots.push_back({0, at_zero, k});
      side->trim(direction * reach, side == &left_, blocks);
      for (std::size_t i = side->first; i < side->knots.size(); ++i) {
        Knot& knot = side->knots[i];
        knot.v += stiffness * knot.b + shift;
        knot.b += eta * knot.v;
      }
    }
  }
  for (const Side* side : {&left_, &right_}) {
    for (std::size_t i = side->first + 1; i < side->knots.size(); ++i)
      blocks[side->knots[i].step].sign += side->knots[i].v < 0;
  }
}

}  // namespace graphshift::fused
