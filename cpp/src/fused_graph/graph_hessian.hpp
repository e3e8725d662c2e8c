#pragma once

#include "fused/loss.hpp"

namespace graphshift {

/// The map D -> n W D W of each block, on packed matrices, where W is the inverse of the block's precision.
/// Every support holds the whole diagonal.
class GraphHessian final : public fused::LossHessian {
 public:
  GraphHessian(const Matrix& values, const Vector& weight, Index variables, Runtime& runtime);

  Matrix block(Index k, const Indices& support) const override;
  Product product(Index k, const Indices& support) const override;
  Matrix spikes() const override;

 private:
  struct Entry {
    Index row, column;
    double scale;  // Its packed basis matrix is scale (e_row e_column' + e_column e_row') / sqrt 2.
  };

  Runtime& runtime_;
  std::vector<Entry> entries_;
  std::vector<Matrix> covariances_;  // Times the root of the block's weight.
  Matrix diagonals_;                 // Of their inverses.
};

}  // namespace graphshift
