#include "fused/chain_system.hpp"

#include <numeric>
#include <utility>

#include "core/memory.hpp"
#include "core/require.hpp"
#include "linalg/dense.hpp"

namespace graphshift::fused {
namespace {

// Sums are taken per group and then in order, so they do not depend on the number of threads.
constexpr Index kMostGroups = 32;
constexpr Index kTilesTogether = 8;  // 512 bytes of a row, which the prefetcher follows.
// The steps of solve_tile at which stretches are solved exactly, then whole lanes, and at which it ends.
constexpr int kNewtonSignSteps = 4, kLocalSignSteps = 8, kMostSignSteps = 11;

}  // namespace

// Visits (cell, block, first column, columns). A few tiles go together, so that the matrices, which are
// stored by block, are read in runs. For a full tile the number of columns is a constant of its type.
template <class Visit>
void ChainSystem::for_each_cell(Index first_tile, Index last_tile, const Visit& visit) const {
  for (Index begin = first_tile; begin < last_tile; begin += kTilesTogether) {
    for (Index k = 0; k < size_; ++k) {
      for (Index tile = begin; tile < std::min(begin + kTilesTogether, last_tile); ++tile) {
        Cell& cell = cells_[tile * (size_ + 1) + k];
        const Index column = tile * kLanes;
        column + kLanes <= columns_ ? visit(cell, k, column, std::integral_constant<Index, kLanes>())
                                    : visit(cell, k, column, columns_ - column);
      }
    }
  }
}

ChainSystem::ChainSystem(const Penalty& penalty, const Blocks& blocks, const Matrix& start, Runtime& runtime)
    : blocks_(blocks),
      runtime_(runtime),
      size_(blocks.size()),
      columns_(penalty.fused),
      tiles_((columns_ + kLanes - 1) / kLanes),
      groups_(std::min({kMostGroups, (tiles_ + 3) / 4, 2 + size_ * tiles_ / 2000 * 2})),
      l1_(Vector::Zero(tiles_ * kLanes)),
      screened_(tiles_),
      cells_(new Cell[tiles_ * (size_ + 1)]) {
  prefer_large_pages(cells_.get(), sizeof(Cell) * tiles_ * (size_ + 1));
  l1_.head(columns_) = penalty.l1.head(columns_);
  for_each_group([&](Index, Index first, Index last) {
    for (Index tile = first; tile < last; ++tile) cells_[tile * (size_ + 1) + size_] = {};
    for_each_cell(first, last, [&](Cell& cell, Index k, Index column, auto lanes) {
      std::fill_n(cell.sign, kLanes, 1.0);
      for (Index l = 0; l < lanes; ++l) {
        const double value = l1_[column + l] > 0 ? start(k, column + l) : 1;
        cell.sign[l] = (value > 0 ? 1.0 : 0.0) - (value < 0 ? 1.0 : 0.0);
      }
    });
  });
}

void ChainSystem::for_each_group(const std::function<void(Index, Index, Index)>& task) const {
  runtime_.parallel_for(groups_, 30.0 * size_ * columns_, [&](Index group) {
    task(group, tiles_ * group / groups_, tiles_ * (group + 1) / groups_);
  });
}

bool ChainSystem::screen(Index tile) {
  Cell* cells = &cells_[tile * (size_ + 1)];
  for (Index k = 0; k < size_; ++k) {
    for (int l = 0; l < kLanes; ++l) {
      if (std::abs(cells[k].metric[l] * cells[k].target[l]) > blocks_.weight[k] * l1_[tile * kLanes + l])
        return false;
    }
  }
  for (Index k = 0; k < size_; ++k) {
    for (int l = 0; l < kLanes; ++l)
      cells[k].value[l] = cells[k].v[l] = cells[k].inverse_pivot[l] = cells[k].link[l] = 0;
  }
  return true;
}

std::pair<double, double> ChainSystem::load(const Matrix& metric, const Matrix& target) {
  using Lanes = Eigen::Array<double, kLanes, 1>;
  Vector least(groups_), largest(groups_);
  for_each_group([&](Index group, Index first, Index last) {
    Lanes low = Lanes::Constant(kInfinity), high = Lanes::Zero();
    for_each_cell(first, last, [&](Cell& cell, Index k, Index column, auto lanes) {
      const double *stiffness = &metric(k, column), *aim = &target(k, column);
      for (Index l = 0; l < kLanes; ++l) {  // Spare lanes rest at zero.
        cell.metric[l] = stiffness[l < lanes ? l : 0];
        cell.target[l] = l < lanes ? aim[l] : 0;
      }
      Lanes::Map(cell.compliance) = Lanes::Map(cell.metric).inverse();
      low = low.min(Lanes::Map(cell.metric));
      high = high.max(Lanes::Map(cell.metric));
    });
    least[group] = low.minCoeff();
    largest[group] = high.maxCoeff();
    for (Index tile = first; tile < last; ++tile) screened_[tile] = screen(tile);
  });
  return {least.minCoeff(), largest.maxCoeff()};
}

// With s_k the signs, stationarity reads b_k = a_k + c_k (v_(k+1) - v_k) and b_k - b_(k-1) = eta_k v_k, where
// c_k = s_k^2 / metric_k and a_k = s_k^2 target_k - s_k l1_k c_k. After step k of the forward pass,
//   b_k = rest_k + resistance_k v_(k+1)   and   v_k = v'_k + link_k v_(k+1),
// with v'_k kept in the cell's v. The backward pass substitutes from v_size = 0. Every pivot is a sum of
// terms that are not negative, so nothing cancels as eta goes to zero.
void ChainSystem::eliminate(Cell* cells, const double* l1, const Vector& eta, double* resistance) const {
  double rest[kLanes] = {}, behind[kLanes] = {};
  for (Index k = 0; k < size_; ++k) {
    Cell& cell = cells[k];
    const double weight = blocks_.weight[k], cut = eta[k];
#pragma omp simd
    for (int l = 0; l < kLanes; ++l) {
      const double moving = cell.sign[l] * cell.sign[l], own = moving * cell.compliance[l];
      const double alone = moving * cell.target[l] - cell.sign[l] * weight * l1[l] * own;
      const double left = behind[l] + cut, inverse_pivot = 1 / (left + own), link = own * inverse_pivot;
      cell.inverse_pivot[l] = inverse_pivot;
      cell.link[l] = link;
      cell.v[l] = (alone - rest[l]) * inverse_pivot;
      cell.value[l] = rest[l] = link * rest[l] + left * inverse_pivot * alone;
      resistance[k * kLanes + l] = behind[l] = left * link;
    }
  }
  for (Index k = size_ - 1; k >= 0; --k) {
    const double cut = eta[k + 1];
#pragma omp simd
    for (int l = 0; l < kLanes; ++l) {
      // b_k has two formulas. The one that multiplies v_(k+1) by less keeps the sign of a tiny value.
      const double pull = cells[k + 1].v[l], own = resistance[k * kLanes + l];
      const double from_right = cells[k + 1].value[l] - cut * pull,
                   from_left = cells[k].value[l] + own * pull;
      cells[k].value[l] = cut < own ? from_right : from_left;
      cells[k].v[l] += cells[k].link[l] * pull;
    }
  }
}

// s_k becomes 0 if s_k b_k < 0. A zero takes the sign of f = metric_k target_k + v_(k+1) - v_k if |f| > l1_k.
// Returns a bit for each lane that changed.
unsigned ChainSystem::update_signs(Cell* cells, const double* l1) const {
  double changes[kLanes] = {};
  for (Index k = 0; k < size_; ++k) {
    Cell& cell = cells[k];
    const double weight = blocks_.weight[k];
#pragma omp simd
    for (int l = 0; l < kLanes; ++l) {
      const double sign = cell.sign[l], pull = cells[k + 1].v[l];
      const double force = cell.metric[l] * cell.target[l] + pull - cell.v[l];
      const double limit = weight * l1[l] * (1 + 1e-12) + 1e-13 * std::abs(pull);
      const double released = (force > limit ? 1.0 : 0.0) - (force < -limit ? 1.0 : 0.0);
      const double kept = sign * l1[l] * cell.value[l] < 0 ? 0 : sign;
      const double next = sign == 0 ? released : kept;
      changes[l] += std::abs(next - sign);
      cell.sign[l] = next;
    }
  }
  unsigned lanes = 0;
  for (int l = 0; l < kLanes; ++l) lanes |= unsigned{changes[l] > 0} << l;
  return lanes;
}

// The exact signs of blocks [first, last), if their neighbours on either side are zero.
void ChainSystem::find_signs(Cell* cells, int lane, double l1, const Vector& eta, Index first, Index last,
                             ChainSigns& chain) const {
  chain.blocks.clear();
  for (Index k = first; k < last; ++k) {
    const double own = cells[k].metric[lane];
    const double metric =
        own + (k == first && k > 0 ? 1 / eta[k] : 0) + (k + 1 == last && last < size_ ? 1 / eta[last] : 0);
    chain.blocks.push_back(
        {metric, own / metric * cells[k].target[lane], l1 * blocks_.weight[k], eta[k + 1]});
  }
  chain.solve();
  for (Index k = first; k < last; ++k) cells[k].sign[lane] = chain.blocks[k - first].sign;
}

// Given b_k = 0, the blocks before and after k are independent problems. So each stretch between two zeros
// that stay, if a sign has just changed in it, is solved exactly by itself.
void ChainSystem::settle_stretches(Cell* cells, int lane, double l1, const Vector& eta,
                                   ChainSigns& chain) const {
  bool changed = false;
  for (Index k = 0, first = 0; k <= size_; ++k) {
    const bool held = k == size_ || cells[k].sign[lane] == 0, zero = cells[k].value[lane] == 0;
    changed |= held != zero;
    if (!held || !zero) continue;
    if (std::exchange(changed, false)) find_signs(cells, lane, l1, eta, first, k, chain);
    first = k + 1;
  }
}

// Newton's updates usually settle at once, but can cycle where a fused run lies at zero. Such stretches are
// then solved directly, and failing that the whole lane. What still flips after that is rounding.
void ChainSystem::solve_tile(Index tile, const Vector& eta, double* resistance, ChainSigns& chain) {
  Cell* cells = &cells_[tile * (size_ + 1)];
  const double* l1 = &l1_[tile * kLanes];
  for (int step = 1;; ++step) {
    if (step > kNewtonSignSteps) runtime_.poll();
    eliminate(cells, l1, eta, resistance);
    const unsigned unsettled = step < kMostSignSteps ? update_signs(cells, l1) : 0;
    if (unsettled == 0) return;
    for (int l = 0; l < kLanes && step >= kNewtonSignSteps && step <= kLocalSignSteps; ++l) {
      if (!(unsettled >> l & 1)) continue;
      step < kLocalSignSteps ? settle_stretches(cells, l, l1[l], eta, chain)
                             : find_signs(cells, l, l1[l], eta, 0, size_, chain);
    }
  }
}

ChainSystem::Summary ChainSystem::solve(const Vector& eta) {
  std::vector<Summary> parts(groups_);
  for_each_group([&](Index group, Index first, Index last) {
    Vector resistance(size_ * kLanes);
    ChainSigns chain;
    Matrix sums = Matrix::Zero(size_, 2 * kLanes);
    double value[kLanes] = {};
    for (Index tile = first; tile < last; ++tile) {
      if (!screened_[tile]) solve_tile(tile, eta, resistance.data(), chain);
      const Cell* cells = &cells_[tile * (size_ + 1)];
      const double* l1 = &l1_[tile * kLanes];
      for (Index k = 0; k < size_; ++k) {
        const Cell &cell = cells[k], &before = cells[k > 0 ? k - 1 : 0];
        const double weight = blocks_.weight[k], cut = blocks_.radius[k] > 0 ? eta[k] : 0;
        double* sum = &sums(k, 0);
#pragma omp simd
        for (int l = 0; l < kLanes; ++l) {
          const double move = cell.value[l] - cell.target[l], square = cell.v[l] * cell.v[l];
          value[l] +=
              (cell.metric[l] * move * move + cut * square) / 2 + weight * l1[l] * std::abs(cell.value[l]);
          sum[l] += square;
          sum[kLanes + l] += square * (cell.compliance[l] + before.compliance[l]);
        }
      }
    }
    Summary& part =
        parts[group] = {std::accumulate(value, value + kLanes, 0.0), Vector(size_), Vector(size_)};
    for (Index k = 0; k < size_; ++k) {
      part.squared_norm[k] = linalg::total(sums.row(k).head<kLanes>());
      part.compliance[k] = linalg::total(sums.row(k).tail<kLanes>());
    }
  });
  Summary total{0, Vector::Zero(size_ + 1), Vector::Zero(size_ + 1)};
  for (const Summary& part : parts) {
    total.value += part.value;
    total.squared_norm.head(size_) += part.squared_norm;
    total.compliance.head(size_) += part.compliance;
  }
  return total;
}

JumpHessian ChainSystem::hessian_of(Index first_tile, Index last_tile, const Indices& cuts,
                                    const Vector& scale) const {
  const Index n = count(cuts), width = (last_tile - first_tile) * kLanes;
  JumpHessian result{Matrix(n, width), Matrix(n, width), Matrix(n, width)};
  for (Index tile = first_tile, column = 0; tile < last_tile; ++tile, column += kLanes) {
    double inverse_diagonal[kLanes] = {}, link[kLanes] = {};
    for (Index k = size_ - 1, i = n - 1; i >= 0; --k) {
      const Cell& cell = cells_[tile * (size_ + 1) + k];
#pragma omp simd
      for (int l = 0; l < kLanes; ++l) {
        inverse_diagonal[l] = cell.inverse_pivot[l] + cell.link[l] * cell.link[l] * inverse_diagonal[l];
        link[l] = link[l] * cell.link[l] + JumpHessian::kNoUnderflow;
      }
      if (k != cuts[i]) continue;
      double *v = &result.v(i, column), *response = &result.response(i, column),
             *decay = &result.decay(i, column);
      const double factor = scale[i--];
#pragma omp simd
      for (int l = 0; l < kLanes; ++l) {
        v[l] = factor * cell.v[l];
        response[l] = inverse_diagonal[l] * v[l];
        decay[l] = link[l];
        link[l] = 1;
      }
    }
  }
  return result;
}

HessianParts ChainSystem::hessian(const Indices& cuts, const Vector& scale) const {
  const Index parts = (columns_ + HessianParts::kWidth - 1) / HessianParts::kWidth;
  return {count(cuts), columns_, parts, [&, parts](Index part) {
            return hessian_of(tiles_ * part / parts, tiles_ * (part + 1) / parts, cuts, scale);
          }};
}

void ChainSystem::unload(Matrix& values, Matrix& v) const {
  for_each_group([&](Index, Index first, Index last) {
    for_each_cell(first, last, [&](const Cell& cell, Index k, Index column, auto lanes) {
      double *value = &values(k, column), *pull = &v(k, column);
#pragma omp simd
      for (Index l = 0; l < Index{lanes}; ++l) {
        value[l] = cell.value[l];
        pull[l] = cell.v[l];
      }
    });
  });
}

}  // namespace graphshift::fused
