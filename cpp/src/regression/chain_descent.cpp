#include "regression/chain_descent.hpp"

#include "graphshift/prox/anchored.hpp"
#include "graphshift/prox/fista.hpp"

namespace graphshift {

double ChainDescent::smooth_part(Index first, Index last, const Vector& x, Vector& gradient) const {
  gradient = static_cast<double>(last - first) * ridge_.cwiseProduct(x);
  const double ridge = gradient.dot(x) / 2;
  return ridge + design_.add_gradient(first, last, x.data(), gradient.data());
}

// By power iteration, with a margin. Should it fall short, the step that it spoils is not kept.
double ChainDescent::lipschitz(Index first, Index last) {
  constexpr int kPowerSteps = 12;
  const auto [entry, is_new] = lipschitz_.try_emplace({first, last}, 0);
  if (!is_new) return entry->second;
  Vector at_zero, product, direction = Vector::LinSpaced(design_.width(), 1, 2);
  smooth_part(first, last, Vector::Zero(design_.width()), at_zero);
  for (int step = 0; step < kPowerSteps && direction.norm() > 0; ++step) {
    smooth_part(first, last, direction.normalized(), product);
    direction = product - at_zero;
  }
  return entry->second = direction.norm() > 0 ? 1.15 * direction.norm() : 1;
}

// The terms of the objective that involve these rows.
double ChainDescent::current_cost(Index first, Index last) const {
  Vector gradient;
  double cost = 0;
  for (Index t = first; t <= last; ++t) {
    if (t > 0 && t < values_.rows())
      cost += penalty_.radius[t - 1] * (values_.row(t) - values_.row(t - 1)).norm();
    if (t < last)
      cost += smooth_part(t, t + 1, values_.row(t), gradient) +
              penalty_.l1.dot(values_.row(t).cwiseAbs().transpose());
  }
  return cost;
}

// Gives the rows one common value, the best, if that lowers the objective.
double ChainDescent::optimise(Index first, Index last) {
  constexpr Index kFistaSteps = 100, kProxSteps = 50;
  runtime_.poll();
  const bool before = first > 0, after = last < values_.rows();
  AnchoredPenalty ties{static_cast<double>(last - first) * penalty_.l1,
                       Matrix(before + after, values_.cols()), Vector(before + after)};
  for (Index i = 0; i < ties.radii.size(); ++i) {
    const bool earlier = before && i == 0;
    ties.anchors.row(i) = values_.row(earlier ? first - 1 : last);
    ties.radii[i] = penalty_.radius[earlier ? first - 1 : last - 1];
  }
  Vector best, gradient;
  for (Index i = 0; i < ties.radii.size() && best.size() == 0; ++i) {
    smooth_part(first, last, ties.anchors.row(i), gradient);
    if (ties.least_subgradient(ties.anchors.row(i), gradient).isZero(0)) best = ties.anchors.row(i);
  }
  const bool simple = best.size() > 0;
  if (simple && last == first + 1 && best.transpose() == values_.row(first)) return 0;
  if (!simple) {
    const double constant = lipschitz(first, last);
    const AnchoredPenalty scaled{ties.l1 / constant, ties.anchors, ties.radii / constant};
    Vector latest = values_.row(first);
    smooth_part(first, last, latest, gradient);
    const double tolerance = 1e-3 * ties.least_subgradient(latest, gradient).norm();
    const CompositeProblem problem{
        [&](const Vector& x, Vector& out) { smooth_part(first, last, x, out); },
        [&](Vector& x, double) { latest = x = anchored_prox(x, scaled, 1e-12, kProxSteps, latest).x; },
        {}};
    best = fista(problem, latest, {constant, false, tolerance, kFistaSteps}).x;
  }
  const double cost = current_cost(first, last),
               fall = cost - smooth_part(first, last, best, gradient) - ties.value(best);
  if (!(fall > (simple ? -1e-14 : 1e-14) * cost)) return 0;
  values_.middleRows(first, last - first).rowwise() = best.transpose();
  return fall;
}

double ChainDescent::descend_rows(const Indices& sweep) {
  double fall = 0;
  for (const Index t : sweep) fall += optimise(t, t + 1);
  return fall;
}

Index ChainDescent::chain_end(Index row) const {
  Index end = row + 1;
  while (end < values_.rows() && values_.row(end) == values_.row(row)) ++end;
  return end;
}

double ChainDescent::descend_chains(const Indices& sweep) {
  const auto same = [&](Index t) {
    return t > 0 && t < values_.rows() && values_.row(t) == values_.row(t - 1);
  };
  double fall = 0;
  for (const Index t : sweep) {
    if (!same(t) && same(t + 1)) fall += optimise(t, chain_end(t));
    if (same(t + 1) || t + 1 == values_.rows()) continue;
    Index first = t;
    while (same(first)) --first;
    fall += optimise(first, chain_end(t + 1));
  }
  return fall;
}

}  // namespace graphshift
