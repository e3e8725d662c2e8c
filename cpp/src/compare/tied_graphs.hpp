// Gaussian graphs of several segments, fitted together by maximum likelihood.
//
// A segment's precision matrix is D R D, where D is diagonal and its own, and R has a unit diagonal. An entry
// of R is zero, or else one of a list of weights that segments may share. It is minus a partial correlation,
// so an edge can stay the same while the variables' scales change. A segment may also have factors of its
// own, and D R D is then the precision given those.
#pragma once

#include "compare/graph_sample.hpp"
#include "compare/segment_factors.hpp"
#include "linalg/graph_pattern.hpp"

namespace graphshift {

struct SegmentGraph {
  GraphSample sample;
  std::vector<GraphLink> links{};
  Matrix unit{}, unit_inverse{};  ///< R and its inverse.
  Vector scales{};                ///< The diagonal of D.

  SegmentFactors factors{};

  /// What the graph is fitted to: the sample's covariance, less that of the factors.
  const Matrix& target() const { return factors.number > 0 ? factors.remainder : sample.covariance; }
  /// Given the factors, in the units of the sample's covariance.
  Matrix precision() const;
  /// Of the variables themselves.
  Matrix whole_precision() const;
  /// The inverse of R without the factors' directions. It takes the inverse's place in the Fisher
  /// information.
  Matrix inverse_beside_factors() const;
};

struct TiedLimits {
  double ridge;         ///< This share is added to every variance, so that a fit exists however few the rows.
  double tolerance;     ///< The mean squared error that may be left in a weight, in squared standard errors.
  bool expects = true;  ///< Whether gaps are filled by EM. Otherwise the covariances stay as they are.
};

/// By Fisher's scoring with conjugate gradients, inside EM where there are gaps. `weights` is a
/// start, which need not be definite.
void fit_tied_graphs(std::vector<SegmentGraph>& graphs, const Vector& weights, const TiedLimits& limits,
                     Runtime& runtime);

}  // namespace graphshift
