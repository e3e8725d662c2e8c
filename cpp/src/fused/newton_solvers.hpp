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

/// Roughly, by conjugate gradients from `step`, preconditioned by the model with `curvature` for the loss.
/// It stops when progress is small beside `decrease`, to which it adds the model's decrease.
bool solve_iteratively(const NewtonModel& model, const LossHessian& hessian, const Matrix& curvature,
                       Matrix& step, double& decrease, Runtime& runtime);
double iterative_flops(const Matrix& values, double product_flops);

/// With `curvature` for the loss: entry (a, b) is how far the minimiser moves along row a of `directions` in
/// block a, under a force along row b in block b.
Matrix responses(const NewtonModel& model, const Matrix& curvature, const Matrix& directions,
                 Runtime& runtime);

}  // namespace graphshift::fused
