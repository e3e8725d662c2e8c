#include "evidence/null.hpp"

#include <algorithm>
#include <cmath>
#include "evidence/assumptions.hpp"

namespace graphshift {
namespace {

/// The graph is the question that users come with, and its changes are the faintest, so it has two shares.
constexpr double kGraphShares = 2;
/// The windows of width w are worth kTries * (rows / w)^kTriesPower independent tests. A power above 1
/// favours wide windows, and makes the sum over all widths finite. White noise gives about kTries / kSafety
/// (`bench/run.py calibration`); the rest is room for what cleaning leaves of a real series' habits.
constexpr double kTries = 45, kTriesPower = 1.25, kSafety = 4.5;
/// That room matters in the far tail, where a small error in the noise multiplies a p-value. It is given up
/// between these surprises, which are p-values of 0.05 and 0.4. A series with fewer rows than this has more
/// to give, since its narrow windows can hardly pass.
constexpr double kStrict = 2.99, kLenient = 0.92, kRowsForAllWidths = 800;
/// One brief upset gives two or three cuts, so fewer than this are no evidence for each other.
constexpr Index kFewestTogether = 4;
/// Among k changes, k * k times the rate's false ones are allowed, but no more than this many times for each.
constexpr Index kMostPerChange = 24;
/// A min_size of half the usual or less expects many changes, which then need this much less. At twice as
/// much, white noise begins to pass.
constexpr double kIfExpected = 1;

}  // namespace

double share_of(Kind kind, Kinds kinds) {
  const auto shares = [](Kind each) { return each == Kind::graph ? kGraphShares : 1; };
  double total = 0;
  for (const Kind each : kEveryKind) total += kinds.has(each) ? shares(each) : 0;
  return kinds.has(kind) ? shares(kind) / total : 0;
}

double SearchNull::cost(double width) const {
  return std::log(kTries) + kTriesPower * std::log(rows_ / width);
}

double SearchNull::spare_margin() const {
  return std::log(kSafety * std::max(kRowsForAllWidths / rows_, 1.0));
}

double SearchNull::threshold(double false_alarm_rate) const {
  const double surprise = -std::log(false_alarm_rate);
  return surprise - spare_margin() * std::clamp((kStrict - surprise) / (kStrict - kLenient), 0.0, 1.0);
}

double SearchNull::p_value(double surprise) const {
  const double spent = std::clamp((kStrict - surprise) / (kStrict - kLenient + spare_margin()), 0.0, 1.0);
  return std::min(std::exp(-surprise - spent * spare_margin()), 1.0);
}

double SearchNull::threshold(double false_alarm_rate, Index changes, Index min_size) const {
  if (changes < kFewestTogether) return threshold(false_alarm_rate);
  const double usual = default_min_size(static_cast<Index>(rows_), 0);
  const double expected = kIfExpected * std::clamp(std::log2(usual / min_size), 0.0, 1.0);
  return threshold(false_alarm_rate) - std::log(changes * std::min(changes, kMostPerChange)) - expected;
}

double SearchNull::deviations(double surprise) const {
  return std::sqrt(2 * std::max(surprise + cost(rows_ / 2), 0.0));
}

}  // namespace graphshift
