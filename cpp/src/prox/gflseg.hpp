#pragma once

#include "core/runtime.hpp"

namespace graphshift {

/// The group fused lasso as a group lasso on the jumps (Bleakley and Vert), solved by block coordinate
/// descent over an active set. The jumps persist between calls as a warm start.
class GflSeg {
 public:
  GflSeg(Index rows, Index columns, Runtime& runtime);

  /// Iterates until no optimality condition is off by more than `tolerance`, or `max_sweeps` are spent.
  /// radius[t] penalises the jump from row t to t + 1. Returns the number of sweeps.
  Index solve(const MatrixView& signal, const Vector& radius, double tolerance, Index max_sweeps);

  const Matrix& values() const { return values_; }
  /// Row t is the running sum of values - signal before row t: the multiplier of the cut there.
  const Matrix& multipliers() const { return multipliers_; }
  /// The rows that start with a jump.
  const Indices& active() const { return active_; }

 private:
  double sweep(const Vector& radius);
  void rebuild(const MatrixView& signal);
  double activate(const Vector& radius, double tolerance);

  Runtime& runtime_;
  Indices active_;
  Matrix jumps_, correlations_, values_, multipliers_;
  Vector mean_;
};

}  // namespace graphshift
