// The ways in which a series can change, in the model
//
//     row = level + memory of earlier rows + scale * error,   where the errors follow a sparse graph
#pragma once

#include <array>
#include <initializer_list>

namespace graphshift {

enum class Kind { mean, variance, memory, graph };

inline constexpr std::array<Kind, 4> kEveryKind{Kind::mean, Kind::variance, Kind::memory, Kind::graph};

constexpr const char* name_of(Kind kind) {
  switch (kind) {
    case Kind::mean:
      return "mean";
    case Kind::variance:
      return "variance";
    case Kind::memory:
      return "memory";
    case Kind::graph:
      return "graph";
  }
  return "";
}

/// A set of kinds, such as `Kinds{Kind::mean, Kind::graph}`.
class Kinds {
 public:
  constexpr Kinds() = default;
  constexpr Kinds(Kind kind) : bits_(1u << static_cast<unsigned>(kind)) {}
  constexpr Kinds(std::initializer_list<Kind> kinds) {
    for (const Kind kind : kinds) add(kind);
  }
  static constexpr Kinds all() { return {Kind::mean, Kind::variance, Kind::memory, Kind::graph}; }

  constexpr void add(Kind kind) { bits_ |= Kinds(kind).bits_; }
  constexpr bool has(Kind kind) const { return (bits_ & Kinds(kind).bits_) != 0; }
  constexpr bool empty() const { return bits_ == 0; }
  friend constexpr bool operator==(Kinds a, Kinds b) { return a.bits_ == b.bits_; }
  friend constexpr bool operator!=(Kinds a, Kinds b) { return a.bits_ != b.bits_; }

 private:
  unsigned bits_ = 0;
};

}  // namespace graphshift
