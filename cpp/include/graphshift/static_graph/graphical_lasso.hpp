// The graphical lasso: minimise -logdet P + tr(S P) + sum over i != j of alpha_ij |P_ij|.
#pragma once

#include <optional>

#include "graphshift/core/control.hpp"
#include "graphshift/core/status.hpp"
#include "graphshift/series/notes.hpp"

namespace graphshift {

struct GlassoOptions {
  std::optional<double> alpha;  ///< Unset: chosen by held-out likelihood, which needs rows.
  Matrix alpha_matrix;          ///< If not empty, replaces `alpha`. Symmetric; infinity forces a zero.
  Matrix initial_precision;     ///< A warm start, in the units of the data.
  bool standardize = true;      ///< For fit_graphical_lasso only.
  double tol = 1e-6;
  Index max_iterations = 1000;  ///< Sweeps over the columns.
};

struct GlassoFit {
  Matrix precision;   ///< Positive definite, converged or not.
  Matrix covariance;  ///< Its inverse.
  Vector location;
  double alpha = kMissing;  ///< The scalar penalty used, if any.
  Status status;
  std::vector<Note> notes{};
};

/// From a covariance, used as given.
GlassoFit graphical_lasso(const MatrixView& covariance, const GlassoOptions& options,
                          const Control& control = {});

/// From complete rows. The objective is on the standardised scale, and the matrices in the units of the rows.
/// Constant columns come back as isolated nodes. Duplicated ones stay in the fit, with a note.
GlassoFit fit_graphical_lasso(const MatrixView& rows, const GlassoOptions& options = {},
                              const Control& control = {});

}  // namespace graphshift
