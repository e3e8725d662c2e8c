// A sparse graph beneath hidden factors. With C the covariance, it minimises
//
//     -logdet(S - L) + tr(C (S - L)) + alpha |offdiag S|_1 + beta tr L     over L positive semidefinite.
#pragma once

#include <optional>

#include "graphshift/core/control.hpp"
#include "graphshift/core/status.hpp"
#include "graphshift/series/notes.hpp"

namespace graphshift {

struct LatentOptions {
  std::optional<double> alpha{}, beta{};  ///< Positive. Unset: chosen from the rows.
  bool standardize = true;                ///< For fit_latent_graphical_lasso only.
  double tol = 1e-6;
  Index max_iterations = 1000;  ///< Each solves one graphical lasso, roughly.
};

struct LatentFit {
  Matrix sparse;      ///< S: the precision given the factors.
  Matrix low_rank;    ///< L.
  Matrix precision;   ///< S - L. It is positive definite, converged or not.
  Matrix covariance;  ///< Its inverse.
  Matrix
      loadings;  ///< A column for each factor, the strongest first: covariance = S^-1 + loadings loadings'.
  Vector location;
  double alpha = kMissing, beta = kMissing;
  Status status;
  std::vector<Note> notes{};
};

/// From a covariance, used as given, and both penalties.
LatentFit latent_graphical_lasso(const MatrixView& covariance, const LatentOptions& options,
                                 const Control& control = {});

/// From complete rows, which are treated as by fit_graphical_lasso.
LatentFit fit_latent_graphical_lasso(const MatrixView& rows, const LatentOptions& options = {},
                                     const Control& control = {});

}  // namespace graphshift
