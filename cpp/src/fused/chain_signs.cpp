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

void ChainSigns::Side::start(double end, Index blocks) {
  if (const std::size_t room = 2 * blocks + 1; b.size() < room) {
    b.resize(room);
    v.resize(room);
    step.resize(room);
  }
  first = last = 0;
  push({end, 0}, -1);
}

void ChainSigns::Side::push(const Knot& knot, Index block) {
  b[last] = knot.b;
  v[last] = knot.v;
  step[last++] = block;
}

void ChainSigns::Side::give_to(Side& other) {
  --last;
  other.push(knot(last), step[last]);
}

void ChainSigns::Side::shear(double stiffness, double shift, double eta) {
  double* __restrict along = b.data() + first, * __restrict slope = v.data() + first;
  for (Index i = 0, n = size(); i < n; ++i) {
    slope[i] += stiffness * along[i] + shift;
    along[i] += eta * slope[i];
  }
}

// Drops what lies beyond `end`, which no minimiser reaches, and adds `mark` to the sign of each knot dropped.
void ChainSigns::Side::trim(double end, double mark, std::vector<Block>& chain) {
  while (size() > 2 && std::abs(b[first + 1]) >= std::abs(end)) chain[step[++first]].sign += mark;
  v[first] = v_at(end, knot(first), knot(first + 1));
  b[first] = end;
}

void ChainSigns::solve() {
  const Index size = static_cast<Index>(blocks.size());
  double reach = 0;
  for (const Block& block : blocks) reach = std::max(reach, 2 * std::abs(block.target));
  for (Block& block : blocks) block.sign = reach > 0 ? -1 : 0;
  if (reach == 0) return;
  left_.start(-reach, size);
  right_.start(reach, size);
  for (Index k = 0; k < size; ++k) {
    while (left_.size() > 1 && left_.b[left_.last - 1] > 0) left_.give_to(right_);
    while (right_.size() > 1 && right_.b[right_.last - 1] < 0) right_.give_to(left_);
    const double at_zero = v_at(0, left_.knot(left_.last - 1), right_.knot(right_.last - 1));
    const double eta = k + 1 < size ? blocks[k].eta : 0, stiffness = blocks[k].metric;
    for (Side* side : {&left_, &right_}) {
      const double direction = side == &left_ ? -1 : 1;
      side->push({0, at_zero}, k);
      side->trim(direction * reach, side == &left_, blocks);
      side->shear(stiffness, direction * blocks[k].l1 - stiffness * blocks[k].target, eta);
    }
  }
  for (const Side* side : {&left_, &right_}) {
    for (Index i = side->first + 1; i < side->last; ++i) blocks[side->step[i]].sign += side->v[i] < 0;
  }
}

}  // namespace graphshift::fused
