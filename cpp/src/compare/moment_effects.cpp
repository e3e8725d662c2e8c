#include "compare/moment_effects.hpp"

namespace graphshift {
namespace {

struct SideMoments {
  SideMoments(const Matrix& values, Index first, Index last)
      : seen(Vector::Zero(values.cols())), means(seen), deviations(seen) {
    for (const bool centred : {false, true}) {
      for (Index t = first; t < last; ++t) {
        const double* row = &values(t, 0);
        for (Index j = 0; j < values.cols(); ++j) {
          const bool known = row[j] == row[j];
          if (centred) deviations[j] += known ? (row[j] - means[j]) * (row[j] - means[j]) : 0;
          if (!centred) means[j] += known ? row[j] : 0, seen[j] += known;
        }
      }
      if (!centred) means.array() /= seen.array();
    }
    deviations = (deviations.array() / (seen.array() - 1)).sqrt();
  }

  Vector seen, means, deviations;
};

}  // namespace

MomentEffects moment_effect(double step, double before, double after) {
  return {2 * step * step / (before * before + after * after),
          std::pow(3 * (after - before) / (after + before), 2), step * step};
}

MomentEffects moment_effects(const Matrix& values, Window sides) {
  // Less is rounding, and gives a step between two constant stretches a large effect and not an infinite one.
  constexpr double kLeastSpread = 1e-6;
  const SideMoments before(values, sides.first, sides.split), after(values, sides.split, sides.last);
  MomentEffects effects;
  for (Index j = 0; j < values.cols(); ++j) {
    if (std::min(before.seen[j], after.seen[j]) < 2) continue;
    const MomentEffects own =
        moment_effect(after.means[j] - before.means[j], std::max(before.deviations[j], kLeastSpread),
                      std::max(after.deviations[j], kLeastSpread));
    effects.mean += own.mean, effects.variance += own.variance, effects.shift += own.shift;
  }
  return effects;
}

}  // namespace graphshift
