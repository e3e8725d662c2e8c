// The graphical lasso for rows with gaps, by EM (Staedler and Buehlmann).
#pragma once

#include "covariance/gaussian.hpp"
#include "covariance/moments.hpp"
#include "glasso/solver.hpp"

namespace graphshift {

/// Every column of `rows` has at least two observed values, and the rows are on a scale near 1.
class GlassoEm {
 public:
  /// Starts from the pairwise covariance. With finite `degrees`, the rows are Student's t.
  GlassoEm(const MatrixView& rows, double degrees, Runtime& runtime);

  /// Takes up to `steps` EM steps. The penalty on each correlation is `levels` times its standard error.
  void fit(const Matrix& levels, int steps);
  void fit(double level, int steps);

  /// A graph for reading and not for prediction: the lasso screens, and each edge must then earn its place in
  /// an almost unpenalised fit, by the extended BIC.
  void fit_for_recovery();

  Gaussian model() const { return {mean_, solution_.precision}; }

 private:
  void maximise(const Matrix& levels);

  const MatrixView& rows_;
  double degrees_;
  Runtime& runtime_;
  Matrix pairs_, covariance_;
  Vector mean_;
  GlassoSolution solution_;
  double typical_pairs_, standard_error_;
  bool complete_;
};

}  // namespace graphshift
