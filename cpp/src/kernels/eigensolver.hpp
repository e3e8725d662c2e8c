#pragma once

#include <vector>

#include "kernels/tridiagonal.hpp"

namespace graphshift::kernels {

/// A symmetric matrix is reduced to tridiagonal form. The QR iteration then finds the eigenvalues and only
/// records its rotations. Replaying them on a few vectors at a time keeps those in the cache, and costs
/// nothing for vectors that are not wanted.
class Eigensolver {
 public:
  /// Reads the lower triangle.
  explicit Eigensolver(View<double> a);

  /// In ascending order.
  double value(Index i) const { return diagonal_[order_[i]]; }

  /// Writes the vectors of the values from `first` on, one per row of `out`.
  void write_vectors(Index first, View<double> out) const;

 private:
  struct Rotation {
    double cosine, sine;
  };

  bool splits_after(Index i) const;
  void iterate();
  void sweep(Index first, Index last);
  void rotate(double* panel) const;
  void reflect(double* panel) const;

  Index size_;
  Tridiagonal reduction_;
  std::vector<double> diagonal_, beside_;
  std::vector<Rotation> rotations_;
  std::vector<std::pair<Index, Index>> sweeps_;
  Indices order_;
};

}  // namespace graphshift::kernels
