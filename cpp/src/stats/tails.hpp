// Tail probabilities as surprises: minus their natural logarithms, which stay finite however strong a change
// is.
#pragma once

#include <algorithm>
#include <cmath>

namespace graphshift {

/// Of a standard normal variable exceeding z.
inline double normal_surprise(double z) {
  constexpr double kUnderflow = 30, kRootTwoPi = 2.5066282746310002;
  return z < kUnderflow ? -std::log(std::erfc(z / std::sqrt(2.0)) / 2) : z * z / 2 + std::log(z * kRootTwoPi);
}

/// Of a chi-square exceeding its mean by the factor `ratio`, by Barndorff-Nielsen's saddlepoint formula. At
/// or below the mean, where no test is decided, it is that of the median.
inline double chi_square_surprise(double ratio, double degrees) {
  const double excess = ratio - 1, standard = excess * std::sqrt(degrees / 2);
  if (!(standard > 1e-3)) return std::log(2.0);
  const double root = std::sqrt(degrees * (excess - std::log1p(excess)));
  return normal_surprise(root + std::log(standard / root) / root);
}

/// Of a variable exceeding its mean by `excess`, as for the shifted and scaled chi-square that has its
/// variance and third cumulant (Hall, Buckley and Eagleson).
inline double skewed_surprise(double excess, double variance, double third) {
  const double scale = third / (4 * variance), degrees = variance / (2 * scale * scale);
  return chi_square_surprise(1 + excess / (scale * degrees), degrees);
}

/// The square of the normal deviate with the tail of Student's t, given t squared and 2 / degrees (Wallace).
inline double normal_square(double square, double uncertainty) {
  return uncertainty > 1e-9 ? (2 / uncertainty - 0.5) * std::log1p(square * uncertainty / 2) : square;
}

/// Of Student's t exceeding `score` in either direction.
inline double student_surprise(double score, double degrees) {
  return std::max(normal_surprise(std::sqrt(normal_square(score * score, 2 / degrees))) - std::log(2.0), 0.0);
}

/// The size that a standard normal variable exceeds with that surprise.
inline double two_sided_deviate(double surprise) {
  constexpr int kNewtonSteps = 3;  // They give four digits.
  constexpr double kLogRootTwoPi = 0.9189385332046727;
  double z = std::sqrt(2 * std::max(surprise, 0.0));
  for (int step = 0; step < kNewtonSteps; ++step) {
    const double tail = normal_surprise(z);
    z -= (tail - std::log(2.0) - surprise) / std::exp(tail - z * z / 2 - kLogRootTwoPi);
  }
  return std::max(z, 0.0);
}

/// The largest eigenvalue that chance alone gives the correlations of so many variables (Marchenko and
/// Pastur).
inline double noise_eigenvalue(double variables, double rows) {
  return std::pow(1 + std::sqrt(variables / rows), 2);
}

/// Whether an eigenvalue is far enough above the next to be a factor's. A sparse graph's are closer, unless
/// it is tiny.
inline bool stands_apart(double eigenvalue, double next) {
  constexpr double kLeastEigenvalueGap = 1.5;
  return eigenvalue > kLeastEigenvalueGap * next;
}

/// log(exp(a) + exp(b)), of which one at least is finite.
inline double log_sum(double a, double b) { return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b))); }

}  // namespace graphshift
