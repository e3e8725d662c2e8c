// Degras's sparse group fused lasso. With a = l1_ratio it minimises
//   sum_t |y_t - X_t b_t - c_t|^2 / 2 + lambda1 sum_t [a |b_t|_1 + (1 - a) |b_t|^2 / 2]
//     + lambda2 sum_t weights_t |(b, c)_(t+1) - (b, c)_t|_2.
#pragma once

#include <cstdint>
#include <optional>

#include "graphshift/core/control.hpp"
#include "graphshift/core/status.hpp"
#include "graphshift/series/notes.hpp"

namespace graphshift {

enum class RegressionModel {
  /// Each row of `x` is a flattened d x p matrix X_t, and the d responses share p coefficients.
  design_matrices,
  /// Each row of `x` holds m predictors, and y_t = A_t x_t with d x m coefficients.
  shared_predictors
};

enum class RegressionSolver {
  working_set,
  hybrid  ///< The paper's Algorithm 5. Far slower; kept as a reference.
};

/// Each is N log(residual sum of squares) plus this much per non-zero coefficient, for N responses and p
/// coefficients per time point.
enum class RegressionCriterion {
  automatic,  ///< The larger of BIC's and HBIC's.
  aic,        ///< 2
  bic,        ///< log N
  hbic        ///< 2 hbic_gamma log p
};

struct RegressionOptions {
  RegressionModel model = RegressionModel::shared_predictors;
  std::optional<double> lambda1;  ///< Unset penalties are chosen by `criterion`.
  std::optional<double> lambda2;
  double l1_ratio = 1;
  Vector weights;  ///< One per cut; empty means ones.
  bool fit_intercept = true;
  RegressionSolver solver = RegressionSolver::working_set;
  bool random_sweep = false;  ///< For the hybrid solver.
  std::uint64_t seed = 0;
  /// Segment with lambda1 = 0, then run the lasso in each segment. The status is that of the second step.
  bool two_step = false;
  /// Merge segments shorter than `min_size`, then refit by least squares on the non-zero coefficients. The
  /// status stays that of the penalised fit.
  bool refit = false;
  double min_size = 1;  ///< Rows, or a share of the rows when below 1.
  RegressionCriterion criterion = RegressionCriterion::automatic;
  double hbic_gamma = 1;
  double tol = 1e-6;
  Index max_iterations = 50000;
};

struct RegressionFit {
  Indices change_points;
  Matrix coefficients;  ///< Per segment: p values, or a flattened d x m matrix.
  Matrix intercepts;    ///< Per segment, one for each response.
  double lambda1 = 0;
  double lambda2 = 0;
  double residual_sum_of_squares = 0;
  Index parameters = 0;  ///< Non-zero coefficients and intercepts, over all segments.
  double aic = 0, bic = 0, hbic = 0;
  Status status;
  std::vector<Note> notes{};  ///< They name the shared predictors that are combinations of others.
};

struct RegressionPathOptions {
  std::vector<double>
      lambda1s;  ///< Empty: the one in RegressionOptions or, if that is unset, a default grid.
  std::vector<double> lambda2s;  ///< Empty: `steps` values from lambda2_max down to `ratio` times it.
  Index steps = 20;
  double ratio = 0.01;
  Index max_segments = 0;  ///< A path over lambda2 ends at the first fit with more. 0: half of the rows.
};

/// `x` is read in place. NaN in `y` marks a response that adds no loss.
RegressionFit fit_regression(const MatrixView& x, const MatrixView& y, const RegressionOptions& options = {},
                             const Control& control = {});

/// Warm-started fits: for each lambda1 in turn, each lambda2.
std::vector<RegressionFit> regression_path(const MatrixView& x, const MatrixView& y,
                                           const RegressionOptions& options,
                                           const RegressionPathOptions& path = {},
                                           const Control& control = {});

/// The smallest lambda1 at which the fit without change has no coefficient.
double regression_lambda1_max(const MatrixView& x, const MatrixView& y, const RegressionOptions& options);

/// The smallest lambda2 that gives no change point at options.lambda1, rounded up by 0.01%.
double regression_lambda2_max(const MatrixView& x, const MatrixView& y, const RegressionOptions& options,
                              const Control& control = {});

struct LaggedSeries {
  Matrix x, y;
};

/// A vector autoregression as shared predictors: row t of `x` is the rows t - 1, ..., t - order of `series`.
/// Where one of those is missing or before the start, row t of `y` is missing.
LaggedSeries lagged_regression(const MatrixView& series, Index order);

}  // namespace graphshift
