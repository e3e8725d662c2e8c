// Two ways to the minimiser of a NewtonModel. Each returns false if the model is not positive definite.
#pragma once

#include "core/runtime.hpp"
#include "fused/loss.hpp"
#include "fused/newton_model.hpp"

namespace graphshift::fused {

/// By block tridiagonal elimination: cubic in each block's support, and indifferent to conditioning.
bool solve_directly(const NewtonModel& model, const LossHessian& hessian, Matrix& step, Runtime& runtime);
/// Infinite if the factors would take too much memory.
double direct_flops(const Matrix& values);

/// Roughly, by conjugate gradients. The preconditioner is the model with only the loss's diagonal and spikes.
class IterativeNewton {
 public:
  IterativeNewton(const NewtonModel& model, const LossHessian& hessian, const Matrix& curvature,
                  Runtime& runtime);

  /// From `step`, for the model as it now is. It stops when progress is small beside that of the first solve.
  bool solve(Matrix& step);

  static double flops(const Matrix& values, double product_flops);

 private:
  const NewtonModel& model_;
  Runtime& runtime_;
  Matrix spikes_, diagonal_;
  std::vector<LossHessian::Product> products_;
  double first_decrease_ = 0;
};

}  // namespace graphshift::fused
