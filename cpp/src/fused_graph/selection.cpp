// Held-out likelihood favours dense graphs and staircases, since the penalties also shrink what is real. So
// the penalties are those whose optimum agrees best with the edges and changes that tests support.
#include "fused_graph/selection.hpp"

#include "core/indices.hpp"
#include "fused_graph/problem.hpp"
#include "fused_graph/yardstick.hpp"
#include "glasso/solver.hpp"
#include "linalg/packed.hpp"

namespace graphshift {
namespace {

/// A step of lambda1 changes the number of edges by about a fifth. The last is a thousandth of the first.
constexpr double kEdgeStep = 0.8;
constexpr int kMostEdgeSteps = 30, kMostClimbs = 4;
/// A step of lambda2 adds about one jump to each change. The last is a twentieth of the first.
constexpr double kJumpStep = 0.88;
constexpr int kMostJumpSteps = 24;
/// For the next lambda1, the walk down lambda2 starts this many steps before the best so far.
constexpr int kStepsRepeated = 2;
/// A walk ends after this many steps without a gain.
constexpr int kEdgePatience = 3, kJumpPatience = 2;
/// Showing every change comes first, then tidy jumps, and the edges decide among such fits.
constexpr double kChangesWeight = 3, kTidinessWeight = 2;
/// Of two fits that agree equally, the later has jumps that are less shrunk and better placed.
constexpr double kStepBonus = 0.002;
/// Below this the fit is turning into a staircase of noise.
constexpr double kFairlyTidy = 0.6;
/// A fit's work follows its jumps. The search ends once its fits have had this many for each time point, and
/// this many in all, which only a series with a change every few time points reaches.
constexpr double kJumpsPerTime = 1, kFewestJumpsInAll = 60;
/// It also ends once its steps have moved this many numbers in all, which takes 10 to 20 seconds. Only wide
/// series that wander, and so change everywhere, get there. A count, unlike a time, is the same in every run.
constexpr double kMostWork = 3e7;
/// The total that progress is shown against. Nearly every search ends within it.
constexpr Index kUsualFits = 24;
/// Enough to settle which entries are zero.
constexpr GlassoLimits kSupportLimits{1e-5, 0, 200};

/// The lambda1 at which one graph for the whole series agrees best with the edges of the segments.
double pooled_lambda1(const ScatterSeries& series, const Yardstick& yardstick,
                      const FusedGraphOptions& options, Runtime& runtime) {
  const Index p = series.variables();
  const Matrix covariance = series.covariance(0, series.size());
  if (covariance.diagonal().minCoeff() <= 0) return 0;  // The fit names the cause.
  constexpr double kAboveLargest = 1.001;
  double lambda1 =
      kAboveLargest * (covariance - Matrix(covariance.diagonal().asDiagonal())).cwiseAbs().maxCoeff();
  double best = lambda1, most = -1;
  GlassoSolution solution;
  fused::Piecewise fit{{0, series.size()}, Matrix(1, linalg::packed_size(p))};
  for (int step = 0, worse = 0; step < kMostEdgeSteps && worse < kEdgePatience && most < 1 && lambda1 > 0;
       ++step, lambda1 *= kEdgeStep) {
    runtime.report({"choosing lambda1", step, kMostEdgeSteps});
    const Runtime::Quiet quiet(runtime);
    solution = solve_glasso(covariance, Matrix::Constant(p, p, lambda1), kSupportLimits, solution, runtime);
    linalg::pack(solution.precision, fit.values.data());
    const double score = yardstick.judge(fit, options).edges;
    worse += score < most;
    if (score > most) most = score, best = lambda1, worse = 0;
  }
  return best;
}

struct Choice {
  PenaltyPair penalties;
  double score;
  int step = 0;  ///< Of the walk down lambda2.
};

class PenaltySearch {
 public:
  PenaltySearch(const ScatterSeries& series, const Vector& weights, const Yardstick& yardstick,
                const FusedGraphOptions& options, Runtime& runtime)
      : yardstick_(yardstick),
        options_(options),
        runtime_(runtime),
        problem_(series, weights, options_, runtime),
        times_(series.size()) {
    options_.solver = FusedGraphSolver::working_set;
  }

  /// With the given lambda2, or else the best on a walk down from lambda2_max.
  Choice best_at(double lambda1, int first_step = 0) {
    if (options_.lambda2) return {{lambda1, *options_.lambda2}, judge(lambda1, *options_.lambda2).edges};
    const double largest = problem_.lambda2_max(lambda1);
    Choice best{{lambda1, largest > 0 ? largest : 1}, -kInfinity};
    double lambda2 = largest * std::pow(kJumpStep, first_step);
    for (int step = first_step, worse = 0;
         step < kMostJumpSteps && worse < kJumpPatience && largest > 0 && yardstick_.has_changes(); ++step) {
      const Agreement agreement = judge(lambda1, lambda2 *= kJumpStep);
      const double score = agreement.edges + kChangesWeight * agreement.changes +
                           kTidinessWeight * agreement.tidiness + kStepBonus * step;
      // A faint change may need many steps to show, which are worth taking while the fit stays fairly tidy.
      worse += agreement.changes == 1 || agreement.tidiness < kFairlyTidy;
      if (score > best.score) best = {{lambda1, lambda2, problem_.solution()}, score, step}, worse = 0;
      if (worse > 0 && agreement.tidiness < 1) break;
      if (exhausted()) break;
    }
    return best;
  }

  bool exhausted() const {
    return work_ > kMostWork || jumps_ > std::max<double>(kJumpsPerTime * times_, kFewestJumpsInAll);
  }

 private:
  Agreement judge(double lambda1, double lambda2) {
    runtime_.report({"choosing lambda2", std::min(fits_, kUsualFits - 1), kUsualFits});
    ++fits_;
    const Runtime::Quiet quiet(runtime_);
    const Index iterations = problem_.solve(lambda1, lambda2, options_.tol).iterations;
    work_ += static_cast<double>(iterations) * problem_.solution().values.size();
    jumps_ += count(problem_.change_points());
    return yardstick_.judge(problem_.solution(), options_);
  }

  const Yardstick& yardstick_;
  FusedGraphOptions options_;
  Runtime& runtime_;
  FusedGraphProblem problem_;
  Index times_, fits_ = 0, jumps_ = 0;
  double work_ = 0;
};

}  // namespace

double select_lambda1(const ScatterSeries& series, const Vector& weights, const FusedGraphOptions& options,
                      Runtime& runtime) {
  return options.lambda1 ? *options.lambda1
                         : pooled_lambda1(series, {series, weights, runtime}, options, runtime);
}

PenaltyPair select_penalties(const ScatterSeries& series, const Vector& weights,
                             const FusedGraphOptions& options, Runtime& runtime) {
  if (options.lambda1 && options.lambda2) return {*options.lambda1, *options.lambda2};
  const Yardstick yardstick(series, weights, runtime);
  const double start =
      options.lambda1 ? *options.lambda1 : pooled_lambda1(series, yardstick, options, runtime);
  if (options.lambda2 && !yardstick.has_changes()) return {start, *options.lambda2};
  PenaltySearch search(series, weights, yardstick, options, runtime);
  Choice best = search.best_at(start);
  if (options.lambda1 || start == 0 || !yardstick.has_changes()) return best.penalties;
  for (const double factor : {kEdgeStep, 1 / kEdgeStep}) {
    for (int climb = 0; climb < kMostClimbs && !search.exhausted(); ++climb) {
      const Choice next =
          search.best_at(best.penalties.lambda1 * factor, std::max(best.step - kStepsRepeated, 0));
      if (!(next.score > best.score)) break;
      best = next;
    }
    if (best.penalties.lambda1 != start) break;
  }
  return best.penalties;
}

}  // namespace graphshift
