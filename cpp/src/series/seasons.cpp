#include "series/seasons.hpp"

#include "stats/averages.hpp"
#include "stats/memory.hpp"

namespace graphshift {
namespace {

/// A year of days fits. Fewer cycles than this would not tell a season from the rest.
constexpr Index kLongestPeriod = 400, kLeastCycles = 6;
/// The autocorrelation at the period must be this high, and this far above its lowest before. Drift and
/// memory give it no such return.
constexpr double kLeastReturn = 0.35;

}  // namespace

std::optional<Vector> without_season(const Vector& column) {
  const Index n = column.size(), longest = std::min(kLongestPeriod, n / kLeastCycles);
  const Vector quick = column - moving_mean(column, longest, longest, {0, n});
  const Matrix correlations = autocorrelations(quick.cast<float>(), longest);
  Index period = 0;
  double lowest = 1, best = kLeastReturn;
  for (Index lag = 1; lag <= longest; ++lag) {
    const double correlation = correlations(lag - 1, 0);
    lowest = std::min(lowest, correlation);
    if (correlation <= best || correlation - lowest < kLeastReturn) continue;
    best = correlation;
    period = lag;
  }
  if (period == 0) return {};
  Vector sums = Vector::Zero(period), seen = sums, result = column;
  for (Index t = 0; t < n; ++t) {
    if (std::isnan(quick[t])) continue;
    sums[t % period] += quick[t];
    ++seen[t % period];
  }
  for (Index t = 0; t < n; ++t) result[t] -= sums[t % period] / seen[t % period];
  return result;
}

}  // namespace graphshift
