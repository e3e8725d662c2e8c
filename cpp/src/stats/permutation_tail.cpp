#include "stats/permutation_tail.hpp"

#include "stats/averages.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// Scores are rounded to this share of their standard deviation, which adds a 3000th to their variance.
constexpr double kScoreStep = 1.0 / 16;

struct Atom {
  double score, number;
};

/// Each score is drawn by itself, at log odds of `base` + `slope` * score.
struct Tilted {
  Tilted(const std::vector<Atom>& atoms, double base, double slope) {
    for (const auto& [score, number] : atoms) {
      const double odds = base + slope * score, log_total = log_sum(0, odds),
                   chance = std::exp(odds - log_total);
      const double variance = number * chance * std::exp(-log_total);
      cumulant += number * log_total, drawn += number * chance, sum += number * chance * score;
      curvature[0] += variance, curvature[1] += variance * score, curvature[2] += variance * score * score;
    }
  }
  double determinant() const { return curvature[0] * curvature[2] - curvature[1] * curvature[1]; }

  double cumulant = 0, drawn = 0, sum = 0, curvature[3] = {};
};

/// Of `drawn` among `all` centred scores adding up to `sum` or more. `gap` is the least between two scores.
double upper_surprise(const std::vector<Atom>& atoms, double drawn, double all, double sum, double gap) {
  constexpr int kMostSteps = 200;
  constexpr double kTolerance = 1e-8;
  double base = std::log(drawn / (all - drawn)), slope = 0;
  Tilted at(atoms, base, slope);
  const auto loss = [&](const Tilted& tilted, double a, double b) {
    return tilted.cumulant - a * drawn - b * sum;
  };
  const double start = loss(at, base, slope), null_curvature = at.curvature[0];
  // Newton's method, whose step is halved until it gains.
  double length = 1;
  for (int step = 0; step < kMostSteps; ++step) {
    const double a = drawn - at.drawn, b = sum - at.sum;
    const double to_base = (at.curvature[2] * a - at.curvature[1] * b) / at.determinant(),
                 to_slope = (at.curvature[0] * b - at.curvature[1] * a) / at.determinant();
    if (!(a * to_base + b * to_slope > kTolerance)) break;
    const Tilted next(atoms, base + length * to_base, slope + length * to_slope);
    if (loss(next, base + length * to_base, slope + length * to_slope) < loss(at, base, slope) &&
        next.determinant() > 0) {
      at = next, base += length * to_base, slope += length * to_slope, length = 1;
    } else {
      length /= 2;
    }
  }
  const double root = std::sqrt(2 * (start - loss(at, base, slope)));
  const double standard = 2 * std::sinh(slope * gap / 2) / gap * std::sqrt(at.determinant() / null_curvature);
  // The formula is 0 over 0 at the centre, where no test is decided.
  return normal_surprise(root > 0.5 && standard > 0 ? root + std::log(standard / root) / root : root);
}

}  // namespace

double permutation_surprise(const Vector& scores, Index first) {
  Vector steps = scores.array() - observed_mean(scores);
  const double deviation = std::sqrt(observed_mean(steps.cwiseAbs2()));
  if (!(deviation > 0)) return 0;
  steps = (steps.array() / (kScoreStep * deviation)).unaryExpr([](double x) { return std::rint(x); });
  const double centre = observed_mean(steps), lowest = steps.minCoeff<Eigen::PropagateNumbers>();
  std::vector<double> numbers(static_cast<Index>(steps.maxCoeff<Eigen::PropagateNumbers>() - lowest) + 1);
  double drawn = 0, all = 0, sum = 0;
  for (Index t = 0; t < steps.size(); ++t) {
    if (std::isnan(steps[t])) continue;
    ++numbers[static_cast<Index>(steps[t] - lowest)], ++all;
    if (t < first) ++drawn, sum += steps[t] - centre;
  }
  std::vector<Atom> atoms;
  double gap = kInfinity;
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    if (numbers[k] == 0) continue;
    const double score = std::copysign(1.0, sum) * (lowest + static_cast<double>(k) - centre);
    if (!atoms.empty()) gap = std::min(gap, std::abs(score - atoms.back().score));
    atoms.push_back({score, numbers[k]});
  }
  // The sum's own value belongs to the tail, which therefore starts half a gap below it.
  const double edge = std::abs(sum) - gap / 2;
  if (!(edge > 0) || drawn == 0 || drawn == all) return 0;
  return std::max(upper_surprise(atoms, drawn, all, edge, gap) - std::log(2.0), 0.0);
}

}  // namespace graphshift
