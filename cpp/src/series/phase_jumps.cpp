#include "series/phase_jumps.hpp"

#include "core/indices.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {
namespace {

/// Three shifts a day, for a week. A term that is offered in vain is not chosen.
constexpr Index kMostJumps = 24;
/// The phases on each side that are compared. A slope cancels against the same contrast of their neighbours.
constexpr Index kJumpReach = 6;
/// Over the median contrast, squared. For one variable, that is about four standard deviations.
constexpr double kLeastJumpRatio = 36;

}  // namespace

std::vector<double> phase_jumps(const MatrixView& rows, const Indices& variables, const Vector& turns,
                                double length) {
  const Index bins = std::lround(length);
  const auto wrapped = [&](Index bin) { return (bin % bins + bins) % bins; };
  Vector evidence = Vector::Zero(bins);
  for (const Index j : variables) {
    Vector moves = Vector::Zero(bins), seen = moves, squares(bins);
    for (Index t = 1; t < rows.rows(); ++t) {
      const double move = rows(t, j) - rows(t - 1, j);
      const Index bin = wrapped(std::llround(turns[t] * bins));
      if (move == move) moves[bin] += move, ++seen[bin];
    }
    moves.array() /= seen.array().max(1);
    for (Index bin = 0; bin < bins; ++bin) {
      // The step between two lines that share their slope, as a sum of the moves between phases.
      double step = 0;
      for (Index k = 1 - 2 * kJumpReach; k < 2 * kJumpReach; ++k) {
        const double distance = std::abs(k) / (2.0 * kJumpReach);
        step += (1 - distance) * (1 - 3 * distance) * moves[wrapped(bin + k)];
      }
      squares[bin] = step * step;
    }
    // Without noise, every jump stands out from what rounding leaves.
    evidence += squares / std::max({typical_value(squares), 1e-12 * squares.maxCoeff(), 1e-300});
  }
  const double variables_count = count(variables);
  const double least = typical_value(evidence) + kLeastJumpRatio * std::sqrt(variables_count);
  std::vector<double> jumps;
  for (Index bin = 0; count(jumps) < kMostJumps && evidence.maxCoeff(&bin) > least;) {
    jumps.push_back((bin - 0.5) / bins);
    for (Index k = 1 - 2 * kJumpReach; k < 2 * kJumpReach; ++k) evidence[wrapped(bin + k)] = 0;
  }
  return jumps;
}

}  // namespace graphshift
