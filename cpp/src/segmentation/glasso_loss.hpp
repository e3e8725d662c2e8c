#pragma once

#include "covariance/gaussian.hpp"
#include "covariance/moments.hpp"
#include "glasso/solver.hpp"
#include "graphshift/covariance/scaling.hpp"
#include "segmentation/segment_loss.hpp"

namespace graphshift {

/// The deviance of a segment's observed values under its own mean and graphical lasso, with the penalty
/// lambda0 sqrt(n / effective rows) sqrt(S_ii S_jj).
class GlassoLoss final : public SegmentLoss {
 public:
  struct Model {
    Indices variables;
    Vector mean;
    Matrix covariance, unit_penalty;
    GlassoSolution fit;

    Gaussian gaussian() const { return {mean, fit.precision}; }
  };

  /// `values` are centred.
  GlassoLoss(const Matrix& values, const SegmentationOptions& options, Runtime& runtime);

  Improvement improvement_within(Interval whole, double lambda0) const override;
  Validation validate(Interval rows, double lambda0, bool tune) const override;
  Model fit(Interval rows, double lambda0) const;

 private:
  struct Baseline;

  Model estimate(const Moments& moments) const;
  void solve(Model& model, double lambda0, const Model& start, double tol) const;
  Vector deviances(const Model& model, const MatrixView& rows) const;
  /// Their sum, which for complete rows follows from their moments.
  double deviance(const Model& model, const Moments& moments, const MatrixView& rows) const;
  double baseline_deviance(const Baseline& baseline, const Indices& variables, Interval part) const;
  double held_out_deviance(const Model& model, const Moments& moments, const Matrix& rows) const;

  const Matrix& values_;
  const SegmentationOptions& options_;
  Runtime& runtime_;
  RunningMoments running_;
  Vector variance_;  // Over the whole series.
};

}  // namespace graphshift
