#include "evidence/local_steps.hpp"

#include "core/indices.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

constexpr Index kNarrowestStepWindow = 4;
/// Values left out beside a change, which may be misplaced by as many.
constexpr Index kStepGuard = 2;
/// Contrasts start half a width apart, and are then worth this share of independent ones, even in a random
/// walk.
constexpr double kContrastWorth = 0.5;
/// A width is tried with this many degrees of freedom. A side shows its own noise with the second.
constexpr double kFewestStepDegrees = 6, kFewestSideDegrees = 3;
/// More would trust a normal tail further than real series deserve.
constexpr double kMostStepDegrees = 60;

struct ContrastMoments {
  double number = 0, square = 0, fourth = 0;
};

class RunningSums {
 public:
  explicit RunningSums(const std::vector<double>& values) : sums_(values.size() + 1) {
    std::partial_sum(values.begin(), values.end(), sums_.begin() + 1);
    for (Index t = 1; t < size(); ++t) roughness_ += std::pow(values[t] - values[t - 1], 2) / (size() - 1);
  }

  Index size() const { return count(sums_) - 1; }
  double mean(Index first, Index width) const { return (sums_[first + width] - sums_[first]) / width; }
  /// The mean squared move from one value to the next.
  double roughness() const { return roughness_; }

  ContrastMoments contrasts(Index width) const {
    ContrastMoments moments;
    for (Index t = kStepGuard; t + 2 * width + kStepGuard <= size() && roughness_ > 0; t += width / 2) {
      const double square = std::pow(mean(t + width, width) - mean(t, width), 2) / roughness_;
      ++moments.number, moments.square += square, moments.fourth += square * square;
    }
    return moments;
  }

 private:
  std::vector<double> sums_;
  double roughness_ = 0;
};

}  // namespace

LocalStep test_local_step(const std::vector<double>& before, const std::vector<double>& after,
                          double direction) {
  const RunningSums sides[] = {RunningSums(before), RunningSums(after)};
  LocalStep best;
  double tries = 0;
  for (Index width = kNarrowestStepWindow; width <= std::min(count(before), count(after)); width *= 2) {
    const ContrastMoments own[] = {sides[0].contrasts(width), sides[1].contrasts(width)};
    const double number = own[0].number + own[1].number, usual = (own[0].square + own[1].square) / number;
    if (kContrastWorth * number < kFewestStepDegrees || !(usual > 0)) break;
    ++tries;
    double variance = 0;
    for (const int s : {0, 1}) {
      const bool shown = kContrastWorth * own[s].number >= kFewestSideDegrees;
      variance += sides[s].roughness() * std::max(usual, shown ? own[s].square / own[s].number : 0) / 2;
    }
    // Student's t has an excess kurtosis of 6 / (degrees - 4).
    const double excess = (own[0].fourth + own[1].fourth) / number / (usual * usual) - 3;
    const double degrees =
        std::min({kContrastWorth * number, excess > 0 ? 4 + 6 / excess : kInfinity, kMostStepDegrees});
    const double step = sides[1].mean(0, width) - sides[0].mean(count(before) - width, width);
    const double score = std::abs(step) / std::sqrt(variance), surprise = student_surprise(score, degrees);
    if (step * direction > 0 && surprise > best.surprise) best = {score, surprise};
  }
  best.surprise = std::max(best.surprise - std::log(std::max(tries, 1.0)), 0.0);
  return best;
}

}  // namespace graphshift
