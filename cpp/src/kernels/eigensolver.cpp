#include "kernels/eigensolver.hpp"

#include <cmath>
#include <stdexcept>
#include <tuple>

#include "core/indices.hpp"
#include "kernels/tile.hpp"

namespace graphshift::kernels {
namespace {

constexpr Index kSweepsPerValue = 30;  // LAPACK's limit. Two are usual.
constexpr Index kSweepsBetweenPolls = 256;
/// Sweeps or reflections that share a pass over the panel. Each keeps one row of it in registers.
constexpr Index kAtOnce = EIGEN_ARCH_DEFAULT_NUMBER_OF_REGISTERS >= 32 ? 4 : 2;

/// A row of the panel of vectors, in registers.
struct PanelRow {
  static constexpr int kPackets = 4;
  static constexpr Index kWidth = kPackets * kLanes<double>;
  Packet<double> part[kPackets];

  static PanelRow load(const double* panel, Index row) {
    PanelRow result;
    for (int i = 0; i < kPackets; ++i)
      result.part[i] = simd::ploadu<Packet<double>>(panel + row * kWidth + i * kLanes<double>);
    return result;
  }
  void store(double* panel, Index row) const {
    for (int i = 0; i < kPackets; ++i) simd::pstoreu(panel + row * kWidth + i * kLanes<double>, part[i]);
  }
  PanelRow times(double factor) const {
    PanelRow result;
    for (int i = 0; i < kPackets; ++i)
      result.part[i] = simd::pmul(simd::pset1<Packet<double>>(factor), part[i]);
    return result;
  }
  PanelRow plus(double factor, const PanelRow& other) const {
    PanelRow result;
    for (int i = 0; i < kPackets; ++i)
      result.part[i] = simd::pmadd(simd::pset1<Packet<double>>(factor), other.part[i], part[i]);
    return result;
  }
};

}  // namespace

Eigensolver::Eigensolver(View<double> a)
    : size_(a.rows),
      reduction_(tridiagonalize(a)),
      diagonal_(reduction_.diagonal),
      beside_(reduction_.beside),
      order_(index_range(0, size_)) {
  iterate();
  for (double& value : diagonal_) value *= reduction_.scale;
  std::stable_sort(order_.begin(), order_.end(),
                   [&](Index i, Index j) { return diagonal_[i] < diagonal_[j]; });
}

// The largest entry was scaled to 1, so the last term is far below the rounding of the whole.
bool Eigensolver::splits_after(Index i) const {
  constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
  return !(std::abs(beside_[i]) > kEpsilon * (std::abs(diagonal_[i]) + std::abs(diagonal_[i + 1]) + 1e-3));
}

void Eigensolver::iterate() {
  rotations_.reserve(size_ * size_ * 5 / 4);
  for (Index last = size_ - 1; last > 0;) {
    Index first = last;
    while (first > 0 && !splits_after(first - 1)) --first;
    if (first > 0) beside_[first - 1] = 0;
    if (first == last) {
      --last;
      continue;
    }
    if (count(sweeps_) == kSweepsPerValue * size_)
      throw std::runtime_error("the eigenvalues did not converge");
    if (count(sweeps_) % kSweepsBetweenPolls == kSweepsBetweenPolls - 1) Runtime::poll_current();
    sweep(first, last);
  }
}

// One implicit QR step on rows first to last, with Wilkinson's shift.
void Eigensolver::sweep(Index first, Index last) {
  double *d = diagonal_.data(), *e = beside_.data();
  const double half = (d[last - 1] - d[last]) / 2, square = e[last - 1] * e[last - 1];
  const double shift = d[last] - square / (half + std::copysign(std::sqrt(half * half + square), half));
  // `lead` and `bulge` are what the next rotation takes to (their length, 0).
  double lead = d[first] - shift, bulge = e[first], here = d[first], link = e[first];
  e[last] = 0;
  for (Index k = first; k < last; ++k) {
    // The square root and the division overlap.
    const double squared = lead * lead + bulge * bulge, inverse = 1 / squared, length = std::sqrt(squared);
    const bool turns = squared > 1e-290;
    const double reciprocal = length * inverse, c = turns ? lead * reciprocal : 1,
                 s = turns ? bulge * reciprocal : 0;
    const double moved = s * (d[k + 1] - here) + c * (2 * link), next = e[k + 1];
    if (k > first) e[k - 1] = length;
    d[k] = here + s * moved;
    here = d[k + 1] - s * moved;
    lead = c * moved - link;
    bulge = s * next;
    link = c * next;
    rotations_.push_back({c, s});
  }
  d[last] = here;
  e[last - 1] = lead;
  sweeps_.emplace_back(first, last);
}

// A sweep takes in row k and gives out row k + 1, so sweeps can feed one another without a store between
// them. Outside its own rows, a sweep only delays what it is given.
void Eigensolver::rotate(double* panel) const {
  const Rotation* end = rotations_.data() + rotations_.size();
  for (Index done = count(sweeps_); done > 0; done -= kAtOnce) {
    const Rotation* rotations[kAtOnce] = {};
    Index first[kAtOnce] = {}, last[kAtOnce] = {}, top = size_, bottom = 0;
    for (Index s = 0; s < std::min(kAtOnce, done); ++s) {
      std::tie(first[s], last[s]) = sweeps_[done - 1 - s];
      rotations[s] = end -= last[s] - first[s];
      top = std::min(top, first[s]), bottom = std::max(bottom, last[s]);
    }
    PanelRow carried[kAtOnce];
    for (PanelRow& row : carried) row = PanelRow::load(panel, bottom);
    for (Index k = bottom; k >= top - kAtOnce; --k) {
      PanelRow row = PanelRow::load(panel, std::max(k, top));
      for (Index s = 0; s < kAtOnce; ++s) {
        const auto [c, sine] =
            k + s >= first[s] && k + s < last[s] ? rotations[s][k + s - first[s]] : Rotation{1, 0};
        const PanelRow out = row.times(sine).plus(c, carried[s]);
        carried[s] = row.times(c).plus(-sine, carried[s]);
        row = out;
      }
      if (k + kAtOnce <= bottom) row.store(panel, k + kAtOnce);
    }
  }
}

// Several reflections share their two passes. Each one's product with the panel is then corrected for those
// before it, through the products of their normals.
void Eigensolver::reflect(double* panel) const {
  for (Index k = size_ - 2, n = size_; k >= 0; k -= kAtOnce) {
    const Index top = std::max<Index>(k - kAtOnce + 1, 0) + 1;
    const double* normals[kAtOnce];
    PanelRow along[kAtOnce];
    for (Index r = 0; r < kAtOnce; ++r) {
      normals[r] = &reduction_.normals[std::max<Index>(k - r, 0) * n];
      along[r] = PanelRow::load(panel, top).times(normals[r][top]);
    }
    for (Index i = top + 1; i < n; ++i) {
      const PanelRow row = PanelRow::load(panel, i);
      for (Index r = 0; r < kAtOnce; ++r) along[r] = along[r].plus(normals[r][i], row);
    }
    for (Index r = 0; r < kAtOnce; ++r) {
      for (Index earlier = 0; earlier < r; ++earlier) {
        const double *a = normals[r], *b = normals[earlier];
        double overlap = 0;
#pragma omp simd reduction(+ : overlap)
        for (Index i = top; i < n; ++i) overlap += a[i] * b[i];
        along[r] = along[r].plus(overlap, along[earlier]);
      }
      along[r] = along[r].times(r <= k ? -reduction_.weights[k - r] : 0);
    }
    for (Index i = top; i < n; ++i) {
      PanelRow row = PanelRow::load(panel, i);
      for (Index r = 0; r < kAtOnce; ++r) row = row.plus(normals[r][i], along[r]);
      row.store(panel, i);
    }
  }
}

void Eigensolver::write_vectors(Index first, View<double> out) const {
  Scratch<double> scratch(size_ * PanelRow::kWidth);
  const View<double> panel = scratch.matrix(size_, PanelRow::kWidth);
  for (Index done = 0; done < out.rows; done += panel.columns) {
    const Index width = std::min(panel.columns, out.rows - done);
    if (done > 0) Runtime::poll_current();
    // Not zeros, among which products of many sines would decay into slow subnormal numbers.
    std::fill_n(panel.data, size_ * panel.columns, 1e-150);
    for (Index c = 0; c < width; ++c) panel(order_[first + done + c], c) = 1;
    rotate(panel.data);
    reflect(panel.data);
    for (Index c = 0; c < width; ++c)
      copy_row(&panel(0, c), panel.row_step, &out(done + c, 0), out.column_step, size_);
  }
}

}  // namespace graphshift::kernels
