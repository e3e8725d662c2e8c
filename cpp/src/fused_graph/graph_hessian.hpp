#pragma once

#include "fused/loss.hpp"

namespace graphshift {

/// The map D -> n W D W of each block, on packed matrices, where W is the inverse of the block's precision.
class GraphHessian final : public fused::LossHessian {
 public:
  GraphHessian(const Matrix& values, const Vector& weight, Index variables, Runtime& runtime);

  Matrix block(Index k, const Indices& support) const override;
  Vector times(Index k, const Indices& support, const Vector& x) const override;

 private:
  struct Entry {
    Index row, column;
    double scale;  // Its packed basis matrix is scale (e_row e_column' + e_column e_row') / sqrt 2.
  };

  std::vector<Entry> entries_;
  std::vector<Matrix> covariances_;  // Times the root of the block's weight.
};

}  // namespace graphshift
