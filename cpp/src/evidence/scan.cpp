#include "evidence/scan.hpp"

#include <utility>

#include "core/indices.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// Splits to a window's width. One that misses a change by half a step loses an eighth of its squared scores.
constexpr Index kSplitsPerWidth = 8;
/// Splits closer than this tell little more, in all but the narrowest windows.
constexpr Index kUsualFinestStep = 4;
/// Fewer rows than this on a side are an outlier, and no segment.
constexpr Index kNarrowestSide = 4;
/// Products need more rows before their sums are near normal.
constexpr Index kNarrowestProductSide = 8;
/// Cleaning errs over about this many rows beside a step, and that is all that fewer would show of near
/// copies.
constexpr Index kNarrowestAuxiliarySide = 64;
/// The tests of a kind at one split, allowing for the widths, for the three other kinds, and for a split that
/// was chosen where the evidence is strongest.
constexpr double kTriesInPlace = 100;
/// A kind's surprise is the best of two statistics that move together, which adds about this much to it.
constexpr double kBestOfTwo = 0.35;
/// The test of all kinds together costs about what one kind's does, a fifth of the rate.
constexpr double kTogetherCost = 1.5;
/// The kinds of a real series err together, which leaves their sum fewer degrees by this factor (Brown,
/// 1975).
constexpr double kKindsAlike = 1.5;
/// A smaller surprise decides nothing, so whether it comes from a step is not asked.
constexpr double kLeastNotable = 3;

/// The window of that width at the split, within `rows`, with its outer edges on multiples of the bin, a
/// power of two.
Window window_at(Index split, Index width, Interval rows, Index bin) {
  return {std::max(rows.start, std::max<Index>(split - width, 0) & -bin), split,
          std::min(rows.stop, (split + width + bin - 1) & -bin)};
}

}  // namespace

/// Judges windows by each family alone, and by the kinds together: a real change often shows a little in
/// several.
class Evidence::WindowTests {
 public:
  WindowTests(const Evidence& evidence, Interval rows) : evidence_(evidence), rows_(rows) {
    for (const Family* family : evidence.families_) contrasts_.emplace_back(*family);
  }

  /// With a `verdict`, it looks closely and records each family's best. Without, it asks only the families
  /// whose sums are at hand.
  Finding judge(Index split, Index width, Verdict* verdict) {
    Finding best;
    double strongest = -kInfinity, by_kind[kEveryKind.size()] = {};
    for (Index f = 0; f < count(contrasts_); ++f) {
      const Family& family = *evidence_.families_[f];
      const Index bin = family.features.layout().bin, least = family.auxiliary   ? kNarrowestAuxiliarySide
                                                              : family.wanders() ? kNarrowestSide
                                                                                 : kNarrowestProductSide;
      if (width < std::max(bin, least) || std::min(split - rows_.start, rows_.stop - split) < least) continue;
      if (!verdict && (split & (bin - 1)) != 0) continue;
      const Window window = window_at(split, width, rows_, bin);
      double surprise = contrasts_[f].surprise(window);
      if (verdict && family.wanders() && surprise > kLeastNotable && !contrasts_[f].is_step(window))
        surprise = 0;
      double& of_kind = by_kind[static_cast<int>(family.kind)];
      of_kind = std::max(of_kind, surprise);
      surprise -= evidence_.share_costs_[f];
      if (surprise > strongest) strongest = surprise, best = {0, window, f};
      if (!verdict) continue;
      surprise -= evidence_.null_.cost(window.width());
      if (surprise > verdict->by_family[f].surprise) verdict->by_family[f] = {surprise, window, f};
    }
    if (strongest == -kInfinity) return best;
    // Fisher's rule: the sum of k independent surprises is half a chi-square with 2k degrees.
    double sum = 0, kinds = 0;
    for (const double surprise : by_kind) sum += std::max(surprise - kBestOfTwo, 0.0), kinds += surprise > 0;
    if (kinds > 1 && sum > 2 * kinds)
      strongest =
          std::max(strongest, chi_square_surprise(sum / kinds, 2 * kinds / kKindsAlike) - kTogetherCost);
    if (const double even = best.window.width(); std::exchange(costed_width_, even) != even)
      cost_ = evidence_.null_.cost(even);
    best.surprise = strongest - cost_;
    return best;
  }

 private:
  const Evidence& evidence_;
  Interval rows_;
  double costed_width_ = 0, cost_ = 0;
  std::vector<Contrast> contrasts_;
};

Evidence::Evidence(std::vector<Family>& families, Runtime& runtime)
    : rows_(families.empty() ? 0 : families[0].features.layout().rows), null_(rows_), runtime_(runtime) {
  // An auxiliary family's share comes out of the margin for real series, and so costs the others no power.
  constexpr double kAuxiliaryWeight = 0.2;
  const auto weight = [](const Family& family) { return family.auxiliary ? kAuxiliaryWeight : 1; };
  Kinds kinds;
  double weights[kEveryKind.size()] = {};
  for (Family& family : families) {
    families_.push_back(&family);
    kinds.add(family.kind);
    weights[static_cast<int>(family.kind)] += !family.auxiliary;
  }
  for (const Family& family : families) {
    share_costs_.push_back(-std::log(share_of(family.kind, kinds) * weight(family) /
                                     std::max(weights[static_cast<int>(family.kind)], 1.0)));
  }
}

Index Evidence::edition() const {
  Index sum = 0;
  for (const Family* family : families_) sum += family->measurements;
  return sum;
}

double Evidence::surprise_in_place(const Finding& finding) const {
  return finding.surprise + null_.cost(finding.window.width()) + share_costs_[finding.family] -
         std::log(kTriesInPlace);
}

std::vector<Finding> Evidence::scan(Interval rows, double least, const Indices* splits,
                                    std::optional<Interval> near) const {
  Index finest = rows_;
  double features = 0;
  for (const Family* family : families_) {
    finest = std::min(finest, family->features.layout().bin);
    features += static_cast<double>(family->features.layout().size) / family->features.layout().bin;
  }
  constexpr Index kPictureWindows = 2048;
  Indices widths{std::max(kNarrowestSide, finest)};
  while (near && widths[0] * kPictureWindows < rows_) widths[0] *= 2;
  while (3 * widths.back() < 2 * rows.size()) widths.push_back(2 * widths.back());
  std::vector<std::vector<Finding>> found(widths.size());
  runtime_.parallel_for(count(widths), 50 * features * rows.size(), [&](Index i) {
    const Index width = widths[i],
                step = std::max({width / kSplitsPerWidth / (2 * width > rows.size() ? 2 : 1), finest,
                                 std::min(width / 2, kUsualFinestStep)});
    WindowTests tests(*this, rows);
    const auto examine = [&](Index split, Verdict* verdict) {
      runtime_.poll();
      const Finding finding = tests.judge(split, width, verdict);
      if (finding.surprise > least) found[i].push_back(finding);
    };
    if (splits) {
      Verdict unused{{}, std::vector<Finding>(families_.size())};
      for (const Index split : *splits) examine(split, &unused);
    } else {
      const Index first = near ? std::max(rows.start, near->start - step) : rows.start,
                  last = near ? std::min(rows.stop, near->stop + step) : rows.stop;
      for (Index split = round_up(first, step); split < last; split += step) examine(split, nullptr);
    }
  });
  std::vector<Finding> all;
  for (const std::vector<Finding>& part : found) all.insert(all.end(), part.begin(), part.end());
  return all;
}

Verdict Evidence::weigh(Window sides) const {
  Verdict verdict{{-kInfinity, sides, 0}, {}};
  for (Index f = 0; f < count(families_); ++f) verdict.by_family.push_back({-kInfinity, sides, f});
  WindowTests tests(*this, {sides.first, sides.last});
  for (Index width = kNarrowestSide;; width *= 2) {
    runtime_.poll();
    const Finding finding = tests.judge(sides.split, width, &verdict);
    if (finding.surprise > verdict.overall.surprise) verdict.overall = finding;
    if (width >= std::max(sides.split - sides.first, sides.last - sides.split)) return verdict;
  }
}

}  // namespace graphshift
