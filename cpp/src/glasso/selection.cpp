#include "glasso/selection.hpp"

#include "glasso/solver.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

constexpr Index kFolds = 5;
constexpr int kSteps = 21;
constexpr double kStepRatio = 0.7;
/// Held-out losses of neighbouring penalties differ by far more than this leaves.
constexpr GlassoLimits kFoldLimits{1e-4, 0, 200};

/// The time points outside and inside fold `fold` of `folds`, which takes every folds-th one.
struct Fold {
  Indices train, test;
  Fold(Index size, Index fold, Index folds) {
    for (Index t = 0; t < size; ++t) (t % folds == fold ? test : train).push_back(t);
  }
};

}  // namespace

double select_alpha(const ScatterSeries& series, Runtime& runtime) {
  const Index p = series.variables(), folds = std::min(kFolds, series.size());
  Matrix pooled = series.covariance(0, series.size());
  const Vector least_variance = 1e-3 * pooled.diagonal();
  pooled.diagonal().setZero();
  double alpha = pooled.cwiseAbs().maxCoeff();
  if (alpha == 0 || folds < 2) return alpha / 10;

  std::vector<Matrix> train, test;
  for (Index f = 0; f < folds; ++f) {
    const Fold fold(series.size(), f, folds);
    train.push_back(series.subset(fold.train).covariance(0, static_cast<Index>(fold.train.size())));
    train.back().diagonal() = train.back().diagonal().cwiseMax(least_variance);
    test.push_back(series.subset(fold.test).covariance(0, static_cast<Index>(fold.test.size())));
  }
  std::vector<GlassoSolution> fits(folds);
  Vector losses(folds);
  double best_loss = kInfinity, best_alpha = alpha;
  for (int step = 0, worse = 0; step < kSteps && worse < 2; ++step, alpha *= kStepRatio) {
    runtime.report({"choosing alpha", step, kSteps});
    const Matrix penalty = Matrix::Constant(p, p, alpha);
    runtime.parallel_for(folds, 500.0 * folds * p * p, [&](Index f) {
      fits[f] = solve_glasso(train[f], penalty, kFoldLimits, fits[f], runtime);
      losses[f] = linalg::inner(test[f], fits[f].precision) - linalg::log_det(fits[f].precision);
    });
    worse = linalg::total(losses) < best_loss ? 0 : worse + 1;
    if (worse == 0) {
      best_loss = linalg::total(losses);
      best_alpha = alpha;
    }
  }
  return best_alpha;
}

}  // namespace graphshift
