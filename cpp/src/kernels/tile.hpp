// The triangular kernels spend their time in one step: a few rows, each a combination of many others, summed
// in registers.
#pragma once

#include <algorithm>
#include <memory>

#include "kernels/kernels.hpp"

namespace graphshift::kernels {

namespace simd = Eigen::internal;

template <class Real>
using Packet = typename simd::packet_traits<Real>::type;
template <class Real>
inline constexpr Index kLanes = simd::packet_traits<Real>::size;

/// A tile takes three quarters of the vector registers.
inline constexpr Index kTileRows = 6;
inline constexpr int kTilePackets = EIGEN_ARCH_DEFAULT_NUMBER_OF_REGISTERS >= 32 ? 4 : 2;
template <class Real>
inline constexpr Index kTileWidth = kTilePackets * kLanes<Real>;

/// Uninitialised numbers that start on a cache line, on the stack if they are few.
template <class Real>
class Scratch {
 public:
  explicit Scratch(Index size) {
    if (size <= kOnStack) return;
    heap_.reset(new Real[size + kLine / sizeof(Real)]);
    void* start = heap_.get();
    std::size_t room = size * sizeof(Real) + kLine;
    data_ = static_cast<Real*>(std::align(kLine, room - kLine, start, room));
  }

  /// With the given number of rows, each `step` numbers long.
  View<Real> matrix(Index rows, Index step) { return {data_, rows, step, step, 1}; }

 private:
  static constexpr std::size_t kLine = 64;
  static constexpr Index kOnStack = 4096 / sizeof(Real);  // A service's threads may have only 128 KB.

  alignas(kLine) Real stack_[kOnStack];
  std::unique_ptr<Real[]> heap_;
  Real* data_ = stack_;
};

template <class Real>
void copy_row(const Real* __restrict from, Index from_step, Real* __restrict to, Index to_step, Index n) {
  Index j = 0;
  if (from_step == 1 && to_step == 1) {
    for (; j + kLanes<Real> <= n; j += kLanes<Real>)
      simd::pstoreu(to + j, simd::ploadu<Packet<Real>>(from + j));
  }
  for (; j < n; ++j) to[j * to_step] = from[j * from_step];
}

/// Copies `from` to the start of the rows of `to`, and pads each with zeros to a whole vector.
template <class Real>
void copy_padded(const View<Real>& from, const View<Real>& to) {
  const Index whole = from.columns / kLanes<Real> * kLanes<Real>;
  for (Index i = 0; i < from.rows; ++i) {
    if (whole < from.columns) simd::pstoreu(&to(i, whole), simd::pset1<Packet<Real>>(0));
    copy_row(&from(i, 0), from.column_step, &to(i, 0), 1, from.columns);
  }
}

/// out += scale weights rows, for 1 to kTileRows rows of weights and 1 to kTileWidth columns. The columns are
/// rounded up to whole vectors, so the rows of `rows` and `out` must be contiguous and padded.
template <class Real, int kPackets = kTilePackets>
void add_tile(Real scale, const View<Real>& weights, const View<Real>& rows, const View<Real>& out) {
  if constexpr (kPackets > 1) {
    if (out.columns <= (kPackets - 1) * kLanes<Real>)
      return add_tile<Real, kPackets - 1>(scale, weights, rows, out);
  }
  // Rows that the tile lacks repeat its last one, and so store the same numbers in the same place.
  const Real* weight[kTileRows];
  Real* place[kTileRows];
  Packet<Real> sums[kTileRows][kPackets];
  for (Index r = 0; r < kTileRows; ++r) {
    weight[r] = weights.data + std::min(r, weights.rows - 1) * weights.row_step;
    place[r] = out.data + std::min(r, weights.rows - 1) * out.row_step;
    for (int i = 0; i < kPackets; ++i) sums[r][i] = simd::pset1<Packet<Real>>(0);
  }
  for (Index k = 0, at = 0; k < weights.columns; ++k, at += weights.column_step) {
    Packet<Real> row[kPackets];
    for (int i = 0; i < kPackets; ++i)
      row[i] = simd::ploadu<Packet<Real>>(rows.data + k * rows.row_step + i * kLanes<Real>);
    for (Index r = 0; r < kTileRows; ++r) {
      const Packet<Real> factor = simd::pset1<Packet<Real>>(weight[r][at]);
      for (int i = 0; i < kPackets; ++i) sums[r][i] = simd::pmadd(factor, row[i], sums[r][i]);
    }
  }
  const Packet<Real> factor = simd::pset1<Packet<Real>>(scale);
  for (Index r = 0; r < kTileRows; ++r) {
    for (int i = 0; i < kPackets; ++i)
      sums[r][i] = simd::pmadd(factor, sums[r][i], simd::ploadu<Packet<Real>>(place[r] + i * kLanes<Real>));
  }
  for (Index r = 0; r < kTileRows; ++r) {
    for (int i = 0; i < kPackets; ++i) simd::pstoreu(place[r] + i * kLanes<Real>, sums[r][i]);
  }
}

}  // namespace graphshift::kernels
