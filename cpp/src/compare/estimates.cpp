#include "compare/estimates.hpp"

#include "core/indices.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// The chance that any item's run is split in vain.
constexpr double kSplitChance = 0.01;
/// An edge has gone if its one-sided 95% bound is below this share of its size on the other side.
constexpr double kBoundErrors = 1.645, kNegligibleShare = 2.0 / 3;

Estimate pool_range(const Estimate* first, const Estimate* last) {
  double precision = 0, sum = 0;
  for (; first != last; ++first) {
    precision += 1 / first->variance;
    sum += first->value / first->variance;
  }
  return precision > 0 ? Estimate{sum / precision, 1 / precision} : Estimate{};
}

/// Appends the ends of the parts of [first, last), by binary segmentation.
void split_run(const std::vector<Estimate>& estimates, Index first, Index last, double least_square,
               Indices& bounds) {
  constexpr double kRounding = 1e-9;
  const Estimate whole = pool(estimates, first, last);
  double precision = 0, excess = 0, most = least_square;
  Index best = 0;
  for (Index k = first + 1; k < last && whole.known(); ++k) {
    precision += 1 / estimates[k - 1].variance;
    excess += (estimates[k - 1].value - whole.value) / estimates[k - 1].variance;
    const double rest = 1 - precision * whole.variance;  // The later segments' share of the precision.
    if (precision == 0 || rest < kRounding) continue;
    const double square = excess * excess / (precision * rest);
    if (square > most) most = square, best = k;
  }
  if (best == 0) return bounds.push_back(last);
  split_run(estimates, first, best, least_square, bounds);
  split_run(estimates, best, last, least_square, bounds);
}

}  // namespace

ItemTest test_difference(const Estimate& before, const Estimate& after, double degrees) {
  ItemTest test{0, 0, 0, before, after};
  test.score = std::abs(after.value - before.value) / std::sqrt(before.variance + after.variance);
  test.surprise = student_surprise(test.score, degrees);
  return test;
}

Estimate pool(const std::vector<Estimate>& estimates, Index first, Index last) {
  return pool_range(estimates.data() + first, estimates.data() + last);
}

Estimate pool(const Estimate& first, const Estimate& second) {
  const Estimate both[] = {first, second};
  return pool_range(std::begin(both), std::end(both));
}

Indices tied_runs(const std::vector<Estimate>& estimates, const Indices& changed, double items) {
  const double least_square = 2 * std::log(items * count(estimates) / kSplitChance);
  Indices bounds{0};
  for (const Index k : changed) split_run(estimates, bounds.back(), k, least_square, bounds);
  split_run(estimates, bounds.back(), count(estimates), least_square, bounds);
  return bounds;
}

bool is_negligible_beside(const Estimate& small, const Estimate& large) {
  return std::abs(small.value) + kBoundErrors * std::sqrt(small.variance) <
         kNegligibleShare * std::abs(large.value);
}

}  // namespace graphshift
