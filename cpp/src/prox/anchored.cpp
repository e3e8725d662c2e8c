#include "graphshift/prox/anchored.hpp"

#include "core/require.hpp"
#include "linalg/dense.hpp"

namespace graphshift {

double AnchoredPenalty::value(const Vector& x) const {
  double total = l1.dot(x.cwiseAbs());
  for (Index i = 0; i < radii.size(); ++i) total += radii[i] * (x - anchors.row(i).transpose()).norm();
  return total;
}

Vector AnchoredPenalty::least_subgradient(const Vector& x, Vector gradient) const {
  double reach = 0;
  for (Index i = 0; i < radii.size(); ++i) {
    const double distance = (x - anchors.row(i).transpose()).norm();
    if (distance == 0) reach += radii[i];
    if (distance > 0) gradient += radii[i] / distance * (x - anchors.row(i).transpose());
  }
  for (Index j = 0; j < x.size(); ++j) {
    gradient[j] = x[j] == 0 ? linalg::shrink(gradient[j], l1[j]) : gradient[j] + std::copysign(l1[j], x[j]);
  }
  const double norm = gradient.norm();
  return (norm > reach ? 1 - reach / norm : 0) * gradient;
}

AnchoredProx anchored_prox(const Vector& point, const AnchoredPenalty& penalty, double tol,
                           Index max_iterations, const Vector& start) {
  const Index size = point.size(), anchors = penalty.radii.size();
  require(size > 0 && penalty.l1.size() == size && penalty.anchors.rows() == anchors &&
              (anchors == 0 || penalty.anchors.cols() == size) && (start.size() == 0 || start.size() == size),
          "each anchor needs one radius, and the length of the point");
  require(point.allFinite() && penalty.anchors.allFinite(), "the point and the anchors must be finite");
  require((penalty.l1.array() >= 0).all() && (penalty.radii.array() >= 0).all(),
          "penalties must not be negative");
  require_stopping_rule(tol, max_iterations);
  const double enough = tol * (point.norm() + penalty.anchors.norm());
  for (Index i = 0; i < anchors; ++i) {
    const Vector anchor = penalty.anchors.row(i);
    if (penalty.least_subgradient(anchor, anchor - point).norm() <= enough) return {anchor, true};
  }
  Vector x = start.size() > 0 ? start : point, pull(size);
  for (Index iteration = 0; iteration < max_iterations; ++iteration) {
    double stiffness = 1;
    bool at_anchor = false;
    pull = point;
    for (Index i = 0; i < anchors; ++i) {
      const double distance = (x - penalty.anchors.row(i).transpose()).norm();
      at_anchor |= distance == 0 && penalty.radii[i] > 0;
      if (distance == 0) continue;
      stiffness += penalty.radii[i] / distance;
      pull += penalty.radii[i] / distance * penalty.anchors.row(i).transpose();
    }
    if (at_anchor) {  // A fixed point, but not the answer: step off it.
      x -= penalty.least_subgradient(x, x - point) / stiffness;
      continue;
    }
    for (Index j = 0; j < size; ++j) pull[j] = linalg::shrink(pull[j], penalty.l1[j]) / stiffness;
    x.swap(pull);
    if (stiffness * (x - pull).norm() <= enough) return {x, true};
  }
  return {x, false};
}

}  // namespace graphshift
