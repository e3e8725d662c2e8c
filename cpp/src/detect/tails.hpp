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
inline double normal_square(double square, double doubt) {
  return doubt > 1e-9 ? (2 / doubt - 0.5) * std::log1p(square * doubt / 2) : square;
}

}  // namespace graphshift
