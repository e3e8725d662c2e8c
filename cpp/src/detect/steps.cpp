#include "detect/steps.hpp"

#include <set>
#include <utility>

#include "core/indices.hpp"
#include "detect/cuts.hpp"

namespace graphshift {
namespace {

/// Windows this narrow, or holding this share of a short series, seldom cross a step however many there are.
constexpr Index kNarrowWindow = 8, kNarrowWindowsPerSeries = 64;
/// Cuts on trial leave segments in which the growth of the noise can still be seen.
constexpr Index kShortestOnTrial = 3 * kNarrowWindow;
/// Steps crowd the narrow windows if one in eight of those holds a step. They must be a pair more than
/// that, and than were found without them in mind.
constexpr Index kCrowdedSpacing = 16 * kNarrowWindow, kFewestCrowded = 2;
/// Crowded steps multiply the noise of wide windows by far more than this.
constexpr double kNotableGrowth = 4;

class StepSearch {
 public:
  StepSearch(const Evidence& evidence, const Assumptions& assumptions, double rate)
      : evidence_(evidence), assumptions_(assumptions), cuts_(evidence, {rate, assumptions.min_size}) {}

  Indices run() {
    if (evidence_.families()[0]->wanders()) start_from_many();
    for (std::set<Indices> seen; count(seen) < kMostRounds && seen.insert(cuts_.rows()).second;) {
      measure(evidence_.rows());
      cuts_.weigh();
      cuts_.prune(true);
      if (!cuts_.add(cuts_.scan(cuts_.threshold(1)))) break;
      cuts_.place();
      cuts_.prune(true);
    }
    return cuts_.rows();
  }

 private:
  void measure(Index widest) { cuts_.measure(Noises::all, cuts_.rows(), assumptions_, widest); }

  void start_from_many() {
    const Index rows = evidence_.rows();
    cuts_.demands.fewest_rows = kShortestOnTrial;
    measure(std::min(kNarrowWindow, rows / kNarrowWindowsPerSeries));
    const auto grows = [](const Family* family) {
      return (family->noise.back().variance.array() > kNotableGrowth * family->noise[0].variance.array())
          .any();
    };
    const bool may_crowd = std::any_of(evidence_.families().begin(), evidence_.families().end(), grows);
    std::vector<Cut> kept = survivors(1);
    if (may_crowd) {  // Steps that crowd even those windows look like a wandering level.
      measure(0);
      std::vector<Cut> crowded = survivors(std::max(count(kept), rows / kCrowdedSpacing) + kFewestCrowded);
      if (!crowded.empty()) kept = std::move(crowded);
    }
    cuts_.list = std::move(kept);
    if (may_crowd && cuts_.size() > 0) measure(rows);
    cuts_.demands.fewest_rows = 0;
    cuts_.place();
  }

  /// Cuts by the noise as it was last measured, and prunes by the noise between the cuts until that settles.
  /// None survive unless the `fewest` do.
  std::vector<Cut> survivors(Index fewest) {
    cuts_.add(cuts_.scan(cuts_.threshold(1)));
    cuts_.settle(Noises::all, assumptions_, fewest);
    if (cuts_.size() < fewest) cuts_.list.clear();
    return std::exchange(cuts_.list, {});
  }

  const Evidence& evidence_;
  const Assumptions& assumptions_;
  Cuts cuts_;
};

}  // namespace

Indices find_steps(const Evidence& evidence, const Assumptions& assumptions, double false_alarm_rate) {
  return StepSearch(evidence, assumptions, false_alarm_rate).run();
}

}  // namespace graphshift
