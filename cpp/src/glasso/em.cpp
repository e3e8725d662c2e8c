#include "glasso/em.hpp"

#include "core/require.hpp"
#include "linalg/dense.hpp"
#include "linalg/spectral.hpp"

namespace graphshift {

GlassoEm::GlassoEm(const MatrixView& rows, double degrees, Runtime& runtime)
    : rows_(rows), degrees_(degrees), runtime_(runtime) {
  const Moments moments(rows);
  const Indices all = index_range(0, rows.cols());
  pairs_ = moments.pairs;
  complete_ = pairs_.minCoeff() == moments.rows;
  mean_ = moments.mean(all);
  covariance_ = moments.covariance(CovarianceMethod::pairwise, all);
  typical_pairs_ = linalg::total(pairs_) / pairs_.size();
  standard_error_ = 1 / std::sqrt(typical_pairs_);
  if (complete_) return;
  // Pairs that are seldom seen together are mostly noise. Clipping eigenvalues inflates the variances.
  const Vector variances = covariance_.diagonal();
  covariance_.array() *= (pairs_.array() / typical_pairs_).min(1.0);
  covariance_.diagonal() = variances;
  covariance_ = linalg::positive_part(std::move(covariance_));
  const Vector scale =
      variances.cwiseMax(0).cwiseQuotient(covariance_.diagonal().cwiseMax(1e-300)).cwiseSqrt();
  covariance_.array() *= scale.lazyProduct(scale.transpose()).array();
}

void GlassoEm::maximise(const Matrix& levels) {
  constexpr double kLeastVariance = 1e-8, kGapPerVariable = 1e-4;
  const Runtime::Quiet quiet(runtime_);
  covariance_.diagonal() = covariance_.diagonal().cwiseMax(kLeastVariance);
  const Vector deviation = covariance_.diagonal().cwiseSqrt();
  const Matrix alpha = standard_error_ * levels.cwiseProduct(deviation.lazyProduct(deviation.transpose()));
  const double gap = std::min(kGapPerVariable, 0.01 / rows_.rows()) * levels.rows();
  solution_ = solve_glasso(covariance_, alpha, {0, gap, 200}, solution_, runtime_);
}

void GlassoEm::fit(const Matrix& levels, int steps) {
  maximise(levels);
  for (int step = 0; step < steps && !(complete_ && std::isinf(degrees_)); ++step) {
    runtime_.poll();
    Expectation expected = expected_moments(model(), rows_, degrees_, runtime_);
    const Vector deviation = covariance_.diagonal().cwiseSqrt();
    const double moved = (expected.covariance - covariance_)
                             .cwiseQuotient(deviation.lazyProduct(deviation.transpose()))
                             .cwiseAbs()
                             .maxCoeff();
    mean_ = std::move(expected.mean);
    covariance_ = std::move(expected.covariance);
    // Only the observed pairs move a completed covariance off the model, so its noise is smaller.
    standard_error_ = std::sqrt(typical_pairs_) / rows_.rows();
    maximise(levels);
    if (moved < 0.05 * standard_error_) return;
  }
}

void GlassoEm::fit(double level, int steps) {
  fit(Matrix::Constant(pairs_.rows(), pairs_.rows(), level), steps);
}

void GlassoEm::fit_for_recovery() {
  constexpr int kSteps = 6;
  constexpr double kNearlyFree = 0.02;
  const Index p = pairs_.rows();
  const double log_p = std::log(static_cast<double>(p));
  // With many more rows than variables there is no need to screen.
  fit(std::max(std::sqrt(log_p * std::min(1.0, 3.0 * p / typical_pairs_)), kNearlyFree), kSteps);
  for (const double strictness : {0.0, 0.4, 1.0}) {
    const Matrix& precision = solution_.precision;
    Matrix levels(p, p);
    for (Index i = 0; i < p; ++i) {
      for (Index j = 0; j < p; ++j) {
        const double square = precision(i, j) * precision(i, j) / (precision(i, i) * precision(j, j));
        const double gain = -pairs_(i, j) * std::log1p(-std::min(square, 1 - 1e-12));
        const bool kept = gain > strictness * (std::log(std::max(pairs_(i, j), 2.0)) + 2 * log_p);
        levels(i, j) = kept ? kNearlyFree + (1 - strictness) * p / (p + typical_pairs_) : kInfinity;
      }
    }
    fit(levels, strictness < 1 ? 2 : kSteps);
  }
}

}  // namespace graphshift
