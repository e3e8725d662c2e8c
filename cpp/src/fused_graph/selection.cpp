// Interleaved folds are held out, and each held-out time point is scored under the fits of its neighbours.
// lambda2 walks down from lambda2_max; lambda1 is then tuned at the chosen lambda2.
#include "fused_graph/selection.hpp"

#include <deque>

#include "core/require.hpp"
#include "fused_graph/problem.hpp"
#include "glasso/selection.hpp"
#include "linalg/packed.hpp"

namespace graphshift {
namespace {

constexpr Index kFolds = 3;
constexpr int kSteps = 10;
constexpr double kStepRatio = 0.7;
constexpr double kFoldTolerance = 3e-4;
constexpr Index kFoldIterations = 2000;
constexpr double kEvidenceForChange =
    2.5;  // Standard errors by which a fit must beat the one without change.

class HeldOut {
 public:
  HeldOut(const ScatterSeries& series, const Vector& weights, const FusedGraphOptions& options,
          Runtime& runtime)
      : series_(series), options_(options), runtime_(runtime) {
    options_.solver = FusedGraphSolver::working_set;
    options_.tol = kFoldTolerance;
    options_.max_iterations = std::min(options.max_iterations, kFoldIterations);
    options_.bandwidth *= kShare;
    for (Index f = 0; f < kFolds; ++f) {
      const Fold& fold = folds_.emplace_back(series.size(), f, kFolds);
      Vector joined(count(fold.train) - 1);
      for (Index i = 0; i < joined.size(); ++i) {
        joined[i] = weights.segment(fold.train[i], fold.train[i + 1] - fold.train[i]).minCoeff();
      }
      problems_.emplace_back(parts_.emplace_back(series.subset(fold.train)), joined, options_, runtime);
    }
  }

  /// The held-out loss of every time point. `lambda2` is on the scale of the whole series.
  Vector losses(double lambda1, double lambda2) {
    Vector result(series_.size());
    runtime_.parallel_for(kFolds, kInfinity, [&](Index f) {
      problems_[f].solve(lambda1, kShare * lambda2, kFoldTolerance);
      score(folds_[f], problems_[f].solution(), result);
    });
    return result;
  }

 private:
  static constexpr double kShare = 1 - 1.0 / kFolds;

  void score(const Fold& fold, const fused::Piecewise& fit, Vector& losses) const {
    const Index p = series_.variables();
    Vector log_dets(fit.values.rows()), scatter(fit.values.cols());
    for (Index k = 0; k < log_dets.size(); ++k)
      log_dets[k] = linalg::log_det(linalg::unpack(&fit.values(k, 0), p));
    for (const Index t : fold.test) {
      scatter.setZero();
      series_.add_scatter(t, scatter.data());
      const Index after = std::lower_bound(fold.train.begin(), fold.train.end(), t) - fold.train.begin();
      losses[t] = 0;
      for (const Index neighbour : {std::max<Index>(after - 1, 0), std::min(after, count(fold.train) - 1)}) {
        const Index k =
            std::upper_bound(fit.starts.begin(), fit.starts.end(), neighbour) - fit.starts.begin() - 1;
        losses[t] += (fit.values.row(k).dot(scatter.transpose()) - series_.counts()[t] * log_dets[k]) / 2;
      }
    }
  }

  const ScatterSeries& series_;
  FusedGraphOptions options_;
  Runtime& runtime_;
  std::deque<Fold> folds_;
  std::deque<ScatterSeries> parts_;
  std::deque<FusedGraphProblem> problems_;
};

/// By how many standard errors `better` beats `worse`, paired over time points.
double advantage(const Vector& better, const Vector& worse) {
  const Vector gain = worse - better;
  const double spread = (gain.array() - linalg::total(gain) / gain.size()).matrix().norm();
  return spread > 0 ? linalg::total(gain) / spread : 0;
}

double select_lambda2(HeldOut& held_out, double lambda1, double largest, Runtime& runtime) {
  std::vector<Vector> losses{held_out.losses(lambda1, 1e3 * largest)};
  Index best = 0, last_gain = 1;
  for (int step = 1; step <= kSteps && step <= last_gain + 2; ++step) {
    runtime.report({"choosing lambda2", step, kSteps});
    losses.push_back(held_out.losses(lambda1, largest * std::pow(kStepRatio, step)));
    if (advantage(losses.back(), losses[best]) > 1) last_gain = step;
    if (linalg::total(losses.back()) < linalg::total(losses[best])) best = step;
    if (advantage(losses[best], losses.back()) > kEvidenceForChange) break;
  }
  if (advantage(losses[best], losses[0]) < kEvidenceForChange) return largest;
  Index chosen = 1;
  while (advantage(losses[best], losses[chosen]) > 1) ++chosen;
  return largest * std::pow(kStepRatio, chosen);
}

double select_lambda1(HeldOut& held_out, double lambda1, double lambda2, Runtime& runtime) {
  double best = linalg::total(held_out.losses(lambda1, lambda2));
  for (const double factor : {1.5, 1 / 1.5}) {
    int step = 0;
    for (; step < 6; ++step) {
      runtime.report({"choosing lambda1", step});
      const double loss = linalg::total(held_out.losses(lambda1 * factor, lambda2));
      if (!(loss < best)) break;
      best = loss;
      lambda1 *= factor;
    }
    if (step > 0) break;
  }
  return lambda1;
}

}  // namespace

PenaltyPair select_penalties(const ScatterSeries& series, const Vector& weights,
                             const FusedGraphOptions& options, Runtime& runtime) {
  if (options.lambda1 && options.lambda2) return {*options.lambda1, *options.lambda2};
  FusedGraphProblem whole(series, weights, options, runtime);
  if (series.covariance(0, series.size()).diagonal().minCoeff() <= 0)
    return {0, 1};  // The fit names the cause.
  double lambda1 = options.lambda1 ? *options.lambda1 : select_alpha(series, runtime);
  if (series.size() < 2 * kFolds)
    return {lambda1, options.lambda2 ? *options.lambda2 : whole.lambda2_max(lambda1)};

  HeldOut held_out(series, weights, options, runtime);
  double lambda2 = options.lambda2.value_or(0);
  if (!options.lambda2) {
    const double largest = whole.lambda2_max(lambda1);
    if (largest == 0) return {lambda1, 1};
    lambda2 = select_lambda2(held_out, lambda1, largest, runtime);
    if (lambda2 == largest) return {lambda1, lambda2};
  }
  if (!options.lambda1 && lambda1 > 0) lambda1 = select_lambda1(held_out, lambda1, lambda2, runtime);
  return {lambda1, lambda2};
}

}  // namespace graphshift
