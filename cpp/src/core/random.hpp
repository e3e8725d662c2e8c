#pragma once

#include <cstdint>

#include "graphshift/core/types.hpp"

namespace graphshift {

/// SplitMix64. The standard library's distributions differ between platforms, and results must not.
class Random {
 public:
  /// Independent streams come from one seed with different `stream` numbers.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0) : state_(seed) {
    state_ = next() + stream;
    state_ = next();
  }

  std::uint64_t next() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
  }

  Index below(Index limit) { return static_cast<Index>(next() % static_cast<std::uint64_t>(limit)); }

  /// From 0 to 1.
  double uniform() { return static_cast<double>(next() >> 11) * 0x1p-53; }

  /// Close to standard normal, and cheap: the sum of four uniform values.
  float bell() {
    constexpr float kRootThree = 1.7320508f;
    const std::uint64_t bits = next();
    const auto sum =
        static_cast<int>((bits & 0xffff) + (bits >> 16 & 0xffff) + (bits >> 32 & 0xffff) + (bits >> 48));
    return kRootThree * (static_cast<float>(sum) / 0xffff - 2);
  }

  /// To save and restore it.
  std::uint64_t& state() { return state_; }

  void shuffle(Indices& items) {
    for (Index i = static_cast<Index>(items.size()); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

 private:
  std::uint64_t state_;
};

}  // namespace graphshift
