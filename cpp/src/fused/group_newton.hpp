#pragma once

#include "fused/block_prox.hpp"
#include "fused/chain_system.hpp"

namespace graphshift::fused {

/// The prox of l1 plus Euclidean fusion. Since radius |d| is the minimum over eta >= 0 of
/// |d|^2 / (2 eta) + radius^2 eta / 2, the prox is a smooth convex problem in one eta per cut, with gradient
/// (radius^2 - |v|^2) / 2. This runs Newton's method on it.
class GroupNewton {
 public:
  GroupNewton(const Penalty& penalty, const Blocks& blocks, const Matrix& start, Runtime& runtime,
              Vector idle);

  const Vector& idle() const { return idle_; }

  /// Writes the fused columns of `values` and `v`.
  void solve(const Matrix& metric, const Matrix& target, const BlockProx::Accuracy& accuracy, Matrix& values,
             Matrix& v);

 private:
  struct Point {
    Vector eta;  // Above the floor.
    ChainSystem::Summary chain;
    Vector gradient;
    double value = 0;
  };

  Point evaluate(Vector eta);
  double cut_error(const Point& point, Index cut, bool& rescale) const;
  bool line_search(Point& point, const Vector& step);
  void fuse_exactly(const Matrix& metric, Index from, Index to, Matrix& values) const;

  const Blocks& blocks_;
  Runtime& runtime_;
  Index columns_;
  ChainSystem chain_;
  Vector eta_;          // Of the cuts that jump.
  Vector idle_;         // Of the others, in units of the floor.
  double floor_ = 0;    // Keeps v determined between two zeros.
  double severed_ = 0;  // The eta of a cut with no penalty.
};

}  // namespace graphshift::fused
