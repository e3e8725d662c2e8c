// Beck and Teboulle's accelerated proximal gradient method for f + g, with adaptive restarts.
#pragma once

#include <functional>

#include "graphshift/core/types.hpp"

namespace graphshift {

struct CompositeProblem {
  /// Writes the gradient of f at x.
  std::function<void(const Vector& x, Vector& gradient)> gradient;
  /// Replaces x by the prox of g / lipschitz.
  std::function<void(Vector& x, double lipschitz)> prox;
  /// Optional. Sees each iterate, and ends the run by returning true.
  std::function<bool(const Vector& x)> stop;
};

struct FistaOptions {
  double lipschitz = 1;  ///< Of the gradient of f; with backtracking, a first guess.
  bool backtracking = false;
  double tolerance = 1e-8;  ///< On the norm of the gradient map, lipschitz times the step.
  Index max_iterations = 10000;
};

struct FistaResult {
  Vector x;
  bool converged = false;
  Index iterations = 0;
};

FistaResult fista(const CompositeProblem& problem, Vector start, const FistaOptions& options = {});

}  // namespace graphshift
