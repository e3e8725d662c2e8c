#include "evidence/wandering.hpp"

#include <cmath>
#include <functional>

namespace graphshift {
namespace {

/// Of white noise alone, before the cosines are seen.
constexpr double kWhiteChance = 0.7;
/// A part with the spectrum frequency^(-2 d) is long memory, a random walk, or smooth drift. It equals the
/// white part at one of these cosines of the longer side; at the last it has swamped it.
constexpr double kMemories[] = {0.35, 1, 1.4}, kCrossings[] = {1.5, 3, 6, 12, 24, 60, 1000};
/// A part that returns to its mean has a flat spectrum up to one of these cosines, at one of these heights.
constexpr double kCorners[] = {2, 5, 12, 30}, kHeights[] = {3, 15, 1000};

using Curve = std::function<double(double)>;

/// `sum_variance` gives the variance of the sum of so many values, or any function that differs from that by
/// a multiple of their number squared.
WanderingModel model_of(double left, double right, double gap, const Curve& spectrum,
                        const Curve& sum_variance) {
  const double a = sum_variance(left), b = sum_variance(right),
               cross = sum_variance(left + gap + right) - sum_variance(left + gap) -
                       sum_variance(gap + right) + sum_variance(gap);
  WanderingModel model{0, {}, {}, a / (left * left) + b / (right * right) - cross / (left * right)};
  for (const int s : {0, 1}) {
    model.precisions[s].resize(kCosines), model.log_sums[s].resize(kCosines);
    double sum = 0;
    for (Index k = 0; k < kCosines; ++k) {
      const double variance = 1 + spectrum(kPi * (k + 1) / (s == 0 ? left : right));
      model.precisions[s][k] = 1 / variance;
      model.log_sums[s][k] = sum += std::log(variance);
    }
  }
  return model;
}

}  // namespace

std::vector<WanderingModel> wandering_models(double left, double right, Succession succession) {
  const Curve none = [](double) { return 0.0; };
  std::vector<WanderingModel> models{model_of(left, right, 0, none, none)};
  models[0].prior = kWhiteChance;
  if (succession.independent) return models;
  const double gap = succession.gap;
  const double slowest = kPi / std::max(left, right);
  for (const double memory : kMemories) {
    const double power = 2 * memory + 1, divisor = std::tgamma(power + 1) * std::sin(kPi * power / 2);
    for (const double crossing : kCrossings) {
      const double height = std::pow(crossing * slowest, 2 * memory);
      models.push_back(model_of(
          left, right, gap, [&](double frequency) { return height * std::pow(frequency, -2 * memory); },
          [&](double n) { return height * std::pow(n, power) / divisor; }));
    }
  }
  for (const double corner : kCorners) {
    const double rate = corner * slowest;
    for (const double height : kHeights) {
      models.push_back(model_of(
          left, right, gap, [&](double frequency) { return height / (1 + std::pow(frequency / rate, 2)); },
          [&](double n) { return height * (n + std::expm1(-rate * n) / rate); }));
    }
  }
  for (std::size_t m = 1; m < models.size(); ++m)
    models[m].prior = (1 - kWhiteChance) / static_cast<double>(models.size() - 1);
  return models;
}

}  // namespace graphshift
