// The fused graphical lassos of Gibberd and Nelson. With counts n_t and covariances S_t they minimise
//   sum_t n_t [-logdet P_t + tr(S_t P_t) + lambda1 |offdiag P_t|_1]
//     + lambda2 sum_t weights_t |P_(t+1) - P_t|.
#pragma once

#include <optional>

#include "graphshift/core/control.hpp"
#include "graphshift/core/status.hpp"
#include "graphshift/covariance/scatter_series.hpp"
#include "graphshift/series/notes.hpp"

namespace graphshift {

enum class Fusion {
  group,       ///< Jumps are measured in the Frobenius norm, so edges change together.
  independent  ///< In the entrywise l1 norm, so each edge has its own change points.
};

enum class FusedGraphSolver {
  working_set,
  admm  ///< The paper's Algorithm 2. Far slower; kept as a reference.
};

struct FusedGraphOptions {
  /// Unset penalties are chosen so that the edges and jumps of the fit are those that tests support.
  std::optional<double> lambda1;
  std::optional<double> lambda2;
  Fusion fusion = Fusion::group;
  bool fuse_diagonal = true;
  bool standardize = true;
  Vector weights;        ///< One per cut; empty means ones.
  double bandwidth = 0;  ///< In time points. If positive, covariances are kernel-smoothed first.
  Kernel kernel = Kernel::gaussian;
  FusedGraphSolver solver = FusedGraphSolver::working_set;
  double tol = 1e-6;
  Index max_iterations = 50000;
};

struct FusedGraphFit {
  /// The first time point of each new segment. With an unfused diagonal, only where an edge changes.
  Indices change_points;
  /// One flattened matrix per segment or, with an unfused diagonal, per time point, in the units of the data.
  Matrix precisions;
  Vector location;
  double lambda1 = 0;
  double lambda2 = 0;
  Status status;  ///< On the standardised scale.
  /// An automatic lambda2 would give a gross outlier a segment of its own, so such values are first replaced
  /// by their column's median. This counts them.
  Index outliers = 0;
  std::vector<Note> notes{};
};

struct FusedGraphPathOptions {
  std::vector<double> lambda1s;  ///< Empty: the one in FusedGraphOptions.
  std::vector<double> lambda2s;  ///< Empty: `steps` values from lambda2_max down to `ratio` times it.
  Index steps = 20;
  double ratio = 0.05;
  Index max_segments = 0;  ///< If positive, a path over lambda2 ends at the first fit with more segments.
};

/// Given rows, this and the functions below leave out constant and duplicated columns, which come back as
/// isolated nodes.
FusedGraphFit fit_fused_graph(ScatterSeries series, const FusedGraphOptions& options = {},
                              const Control& control = {});

/// The smallest lambda2 that gives no change point, except at cuts of weight zero, rounded up by 0.01%.
double fused_graph_lambda2_max(ScatterSeries series, const FusedGraphOptions& options,
                               const Control& control = {});

/// The same, and sets `notes` to those that a fit would have.
double fused_graph_lambda2_max(ScatterSeries series, const FusedGraphOptions& options, const Control& control,
                               std::vector<Note>& notes);

/// Warm-started fits: for each lambda1 in turn, each lambda2.
std::vector<FusedGraphFit> fused_graph_path(ScatterSeries series, const FusedGraphOptions& options,
                                            const FusedGraphPathOptions& path = {},
                                            const Control& control = {});

}  // namespace graphshift
