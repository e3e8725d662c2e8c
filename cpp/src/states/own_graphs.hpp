// Subjects differ in their graphs far more than states do. Whitened by its own correlations, a recording
// keeps only how its graph moves.
#pragma once

#include "core/runtime.hpp"

namespace graphshift {

class Archive;

class OwnGraphs {
 public:
  OwnGraphs() = default;
  /// Learns what the recordings share. Their columns are centred, with variances near 1.
  explicit OwnGraphs(const Matrix& values);

  bool empty() const { return pooled_.size() == 0; }

  /// What whitens a recording whose rows have those sums of `products`. Few rows borrow from the pooled
  /// graph.
  struct Whitener {
    Matrix root, precision;
    double log_volume;
    void apply(Eigen::Ref<Matrix> rows) const;
  };
  Whitener whitener(const Matrix& products, double rows) const;

  /// Whitens a recording, and returns the logarithm of the volume that each row was divided by.
  double whiten(Eigen::Ref<Matrix> recording) const;
  /// Gives white rows the pooled graph.
  Matrix coloured(Matrix rows) const;

  void fields(Archive& archive, Index variables);

 private:
  Matrix pooled_;
};

/// Whether recordings have graphs of their own: the first half of one is then most like its own second half,
/// more often than so many `states` could bring about.
bool have_own_graphs(const Matrix& values, const Indices& bounds, Index states, Runtime& runtime);

}  // namespace graphshift
