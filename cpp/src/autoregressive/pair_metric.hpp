// The metrics in which the dual takes its projected steps. Neither ties one pair's multipliers to another's.
#pragma once

#include "autoregressive/elimination.hpp"
#include "linalg/spectral_step.hpp"

namespace graphshift {

inline constexpr double kFlopsPerMultiplier = 10;

class PairMetric {
 public:
  using Point = AutoregressiveDual::Point;

  virtual ~PairMetric() = default;
  /// Follows the curvature at `point`, which `elimination` evaluated last.
  virtual void adapt(const Point& point, Elimination& elimination) = 0;
  /// Sets to.z.
  virtual void step(const Point& from, double stiffness, Point& to) const = 0;
  /// For the negated dual, which is minimised.
  virtual linalg::StepSums measure(const Point& from, const Point& to) const = 0;
};

// Each keeps a reference to `radii`.

/// The paper's: all entries of the matrices Z_k count alike.
std::unique_ptr<PairMetric> plain_metric(const Vector& radii, Runtime& runtime);

/// One weight for each pair.
std::unique_ptr<PairMetric> scaled_metric(const Vector& radii, Runtime& runtime);

/// Each pair's own block of the Hessian. Where a spectrum is peaked, as that of prices or filtered series is,
/// the block's eigenvalues span many decades, and a single weight needs tens of thousands of steps.
std::unique_ptr<PairMetric> block_metric(const Vector& radii, Runtime& runtime);

}  // namespace graphshift
