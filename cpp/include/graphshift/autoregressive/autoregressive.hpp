// Songsiri and Vandenberghe's graphical models of autoregressive processes. With C the lagged covariance and
// D the adjoint of the block Toeplitz operator, the fit minimises over positive semidefinite X
//   -logdet X_00 + tr(C X) + gamma sum over i > j of max_k max(|D_k(X)_ij|, |D_k(X)_ji|).
#pragma once

#include <optional>

#include "graphshift/autoregressive/process.hpp"
#include "graphshift/core/control.hpp"
#include "graphshift/core/status.hpp"
#include "graphshift/series/notes.hpp"

namespace graphshift {

enum class AutoregressiveSolver {
  accelerated,         ///< Scaled gradient projection with Barzilai-Borwein steps.
  gradient_projection  ///< The paper's, with backtracking.
};

enum class AutoregressiveCriterion { bic, aic, aicc };

struct AutoregressiveOptions {
  std::optional<Index> order;  ///< Unset: chosen by `criterion`, from 0 to `max_order`.
  /// Zero is least squares. Unset: the graphs along the trade-off curve are refitted, and `criterion`
  /// chooses.
  std::optional<double> gamma;
  Matrix graph;  ///< If not empty, replaces `gamma`: maximum likelihood with edges only where it is not zero.
  bool windowed = true;
  bool standardize = true;
  double threshold = 0.1;  ///< The peak partial coherence above which a pair is an edge.
  AutoregressiveCriterion criterion = AutoregressiveCriterion::bic;
  Index max_order = 5;
  AutoregressiveSolver solver = AutoregressiveSolver::accelerated;
  double tol = 1e-6;
  Index max_iterations = 50000;
};

/// A point of a trade-off curve, and the scores of the refit on its graph.
struct TradeOffPoint {
  Index order = 0;
  double gamma = 0;
  double loss = 0;     ///< -logdet X_00 + tr(C X).
  double penalty = 0;  ///< Without the factor gamma.
  Index edges = 0;
  double aic = kMissing, aicc = kMissing, bic = kMissing;
};

struct AutoregressiveFit {
  AutoregressiveProcess process;  ///< In the units of the data.
  Matrix adjacency;               ///< Ones and zeros, with a zero diagonal.
  Matrix partial_coherence;       ///< Its peak; exactly zero where the model has no edge.
  double gamma = kMissing;        ///< Given or chosen; NaN for a given graph.
  /// False if no autoregression attains the convex problem's optimum, which needs a non-windowed covariance.
  bool relaxation_exact = true;
  std::vector<TradeOffPoint> candidates;  ///< Everything compared, if anything was chosen.
  Status status;                          ///< On the standardised scale.
  std::vector<Note> notes{};
};

/// Constant and duplicated columns come back as isolated nodes.
AutoregressiveFit fit_autoregressive(const MatrixView& rows, const AutoregressiveOptions& options = {},
                                     const Control& control = {});

}  // namespace graphshift
