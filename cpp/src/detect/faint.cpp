#include "detect/faint.hpp"

#include "core/indices.hpp"
#include "evidence/scan.hpp"

namespace graphshift {
namespace {

/// A change this far above the threshold says nothing of how common faint ones are.
constexpr double kClearMargin = 8;
/// Faint changes are many if they are at least this number, and fill this share of the places that min_size
/// allows.
constexpr double kLeastNumber = 4, kLeastShare = 1.0 / 16;
/// They must outnumber chance by the first factor, since an error in the noise can double what chance gives,
/// and beat the threshold by the second, since every count is tried. A caller who gives min_size has said
/// that changes may come that often, and needs less.
struct Demands {
  double excess, margin;
};
constexpr Demands kUsual{6, 4}, kWhenExpected{3, 2};
/// Chance's places crowd each other out. In white noise their number bends off at this share of those
/// allowed.
constexpr double kRoomShare = 1.0 / 8;
constexpr double kPlacesPerLeastSurprise = 2;

/// Minus the logarithm of the chance of a Poisson count of k or more, for k above its mean.
double poisson_surprise(double k, double mean) {
  return mean + std::lgamma(k + 1) - k * std::log(mean) + std::log1p(-mean / (k + 1));
}

}  // namespace

FaintChanges judge_faint_changes(std::vector<double> surprises, double threshold, Index rows,
                                 const Assumptions& assumptions) {
  const auto clear = [&](double surprise) { return surprise > threshold + kClearMargin; };
  surprises.erase(std::remove_if(surprises.begin(), surprises.end(), clear), surprises.end());
  std::sort(surprises.rbegin(), surprises.rend());
  const double places = static_cast<double>(rows) / assumptions.min_size, room = kRoomShare * places + 1;
  const Demands demands = assumptions.given ? kWhenExpected : kUsual;
  FaintChanges faint;
  double most = 0;
  for (Index k = 1; k <= count(surprises); ++k) {
    const double expected = room * std::log1p(Evidence::expected_by_chance(surprises[k - 1]) / room);
    if (k - expected > most) {
      most = k - expected;
      faint.threshold = surprises[k - 1];
    }
    if (k < std::max(kLeastNumber, kLeastShare * places) || k < demands.excess * expected) continue;
    faint.many = faint.many || poisson_surprise(k, expected) >= std::max(threshold, 0.0) + demands.margin;
  }
  return faint;
}

double least_faint_surprise(Index rows, Index min_size) {
  return -std::log(kPlacesPerLeastSurprise * rows / min_size);
}

}  // namespace graphshift
