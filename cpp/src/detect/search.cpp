#include "detect/search.hpp"

#include <set>
#include <utility>

#include "core/indices.hpp"
#include "detect/faint.hpp"
#include "evidence/noise.hpp"

namespace graphshift {
namespace {

/// A surprise beyond the threshold by this much is unmistakable: about 8 standard deviations in all. Real
/// series have brief upsets that reach half of it.
constexpr double kUnmistakable = 20;
/// Each round can halve every segment, and most series need two or three.
constexpr int kMostRounds = 12;
/// Placing a faint change between its neighbours can raise its surprise by about this much, so it is tried.
constexpr double kPlacingGain = 2;
/// Windows this narrow, or holding this share of a short series, seldom cross a step however many there are.
constexpr Index kNarrowWindow = 8, kNarrowWindowsPerSeries = 64;
/// A cut that would keep less than this share of its margin has been drawn to a few unusual rows.
constexpr double kLeastKeptMargin = 0.5;
/// Cuts on trial leave segments in which the growth of the noise can still be seen.
constexpr Index kShortestOnTrial = 3 * kNarrowWindow;
/// Steps crowd the narrow windows if one in eight of those holds a step. They must be a pair more than
/// that, and than were found without them in mind.
constexpr Index kCrowdedSpacing = 16 * kNarrowWindow, kFewestCrowded = 2;
/// Crowded steps multiply the noise of wide windows by far more than this.
constexpr double kNotableGrowth = 4;

class CutSearch {
 public:
  CutSearch(const Evidence& evidence, const SearchRules& rules)
      : evidence_(evidence),
        rules_(rules),
        min_size_(rules.assumptions.min_size),
        rows_(evidence.families()[0]->features.layout().rows),
        alone_(evidence.threshold(rules.false_alarm_rate)),
        threshold_(alone_) {}

  SearchResult find_changes() {
    alternate(true);
    keeps_min_size_ = true;
    if (rules_.assumptions.given) enforce_min_size();
    if (rules_.change_count) meet_count(*rules_.change_count);
    for (Index k = 0; k < count(cuts_); ++k) {
      if (cuts_[k].nudged && rules_.assumptions.given) result_.crowded_out.push_back(row(k));
      if (cuts_[k].surprise() < alone_ && !rules_.change_count) result_.faint.push_back(row(k));
    }
    // Several windows may have pointed at one place.
    Indices& crowded = result_.crowded_out;
    std::sort(crowded.begin(), crowded.end());
    const auto alike = [](Index a, Index b) { return b - a < kNarrowWindow; };
    crowded.erase(std::unique(crowded.begin(), crowded.end(), alike), crowded.end());
    return std::move(result_);
  }

  Indices find_steps() {
    if (evidence_.families()[0]->wanders()) try_many_steps();
    alternate(false);
    return result_.rows();
  }

 private:
  Index row(Index k) const { return k < 0 ? 0 : k < count(cuts_) ? cuts_[k].place.row : rows_; }
  Window sides(Index k) const { return {row(k - 1), row(k), row(k + 1)}; }
  Index position_of(Index split) const {
    const auto before = [](const Cut& cut, Index t) { return cut.place.row < t; };
    return std::lower_bound(cuts_.begin(), cuts_.end(), split, before) - cuts_.begin();
  }
  bool is_short(Window window) const {
    return std::min(window.split - window.first, window.last - window.split) < min_size_;
  }

  /// By how much a cut passes its test.
  double margin(const Cut& cut, Window window) const {
    if (!is_short(window)) return cut.surprise() - threshold_;
    const Index side = std::min(window.split - window.first, window.last - window.split);
    return on_trial_ && side < kShortestOnTrial ? -kInfinity : cut.surprise() - alone_ - kUnmistakable;
  }

  void alternate(bool admits_faint) {
    const double least = admits_faint ? std::min(least_faint_surprise(rows_, min_size_), alone_) : alone_;
    const auto settle = [&] {
      if (admits_faint) set_threshold({});
      prune();
    };
    std::set<Indices> seen;
    for (int round = 0; round < kMostRounds; ++round) {
      evidence_.runtime().report({"testing segments", round, kMostRounds});
      measure(rows_);
      reweigh();
      settle();
      if (!seen.insert(result_.rows()).second) return;
      result_.crowded_out.clear();
      const std::vector<Finding> found = scan_segments(least, rules_.candidates);
      if (admits_faint) set_threshold(found);
      const bool added = add_cuts(found);
      if (added) relocate();
      settle();
      if (!added) return;
    }
  }

  /// Lowers the threshold if the cuts and the separate places among `found` show many faint changes.
  void set_threshold(const std::vector<Finding>& found) {
    std::vector<double> surprises;
    std::set<Index> taken;
    for (const Cut& cut : cuts_) {
      surprises.push_back(cut.surprise());
      taken.insert(cut.place.row);
    }
    for (const Finding& finding : found) {
      const Window window = finding.window;
      const auto next = taken.upper_bound(std::min(window.first, window.split - min_size_));
      if (next != taken.end() && *next < std::max(window.last, window.split + min_size_)) continue;
      taken.insert(window.split);
      surprises.push_back(finding.surprise);
    }
    const FaintChanges faint = judge_faint_changes(std::move(surprises), alone_, rows_, rules_.assumptions);
    many_faint_ = many_faint_ || faint.many;
    const double lowered = faint.threshold - (found.empty() ? 0 : kPlacingGain);
    threshold_ = many_faint_ ? std::min(alone_, lowered) : alone_;
  }

  void try_many_steps() {
    on_trial_ = true;
    measure(std::min(kNarrowWindow, rows_ / kNarrowWindowsPerSeries));
    const bool grows = noise_grows();
    std::vector<Cut> kept = survivors(1);
    if (grows) {  // Steps that crowd even those windows look like a wandering level.
      measure(0);
      std::vector<Cut> crowded = survivors(std::max(count(kept), rows_ / kCrowdedSpacing) + kFewestCrowded);
      if (!crowded.empty()) kept = std::move(crowded);
    }
    cuts_ = std::move(kept);
    if (grows && !cuts_.empty()) measure(rows_);
    on_trial_ = false;
    relocate();
  }

  bool noise_grows() const {
    return std::any_of(evidence_.families().begin(), evidence_.families().end(), [](const Family* family) {
      return (family->noise.back().variance.array() > kNotableGrowth * family->noise[0].variance.array())
          .any();
    });
  }

  /// Cuts by the noise as it was last measured, and prunes by the noise between the cuts until that settles.
  /// None survive unless the `fewest` do.
  std::vector<Cut> survivors(Index fewest) {
    add_cuts(scan_segments(alone_, {}));
    for (Index before = count(cuts_) + 1; fewest <= count(cuts_) && count(cuts_) < before;) {
      before = count(cuts_);
      measure(rows_);
      reweigh();
      prune();
    }
    if (count(cuts_) < fewest) cuts_.clear();
    return std::exchange(cuts_, {});
  }

  void measure(Index widest) {
    const Indices steps = result_.rows();
    const std::vector<Family*>& families = evidence_.families();
    evidence_.runtime().parallel_for(count(families), kInfinity, [&](Index f) {
      measure_noise(*families[f], steps, rules_.assumptions, widest);
    });
  }

  /// Places a change within `rows`. It moves to keep min_size if its interval allows.
  Cut place(const Verdict& verdict, Interval rows) const {
    Cut cut{locate(evidence_, verdict, rows), {}};
    const Index least = std::max(cut.place.earliest, rows.start + min_size_),
                most = std::min(cut.place.latest, rows.stop - min_size_);
    cut.nudged = least <= most && (cut.place.row < least || cut.place.row > most);
    if (cut.nudged) cut.place.row = std::clamp(cut.place.row, least, most);
    cut.verdict = evidence_.weigh({rows.start, cut.place.row, rows.stop});
    return cut;
  }

  /// What all families say at the split of a finding.
  Verdict with_others(const Finding& finding, Interval rows) const {
    Verdict verdict = evidence_.weigh({rows.start, finding.window.split, rows.stop});
    verdict.overall = finding;
    return verdict;
  }

  std::vector<Finding> scan_segments(double least, const std::optional<Indices>& splits) const {
    std::vector<Finding> found;
    for (Index k = 0; k <= count(cuts_); ++k) {
      const auto part = evidence_.scan({row(k - 1), row(k)}, least, splits ? &*splits : nullptr);
      found.insert(found.end(), part.begin(), part.end());
    }
    std::stable_sort(found.begin(), found.end(),
                     [](const Finding& a, const Finding& b) { return a.surprise > b.surprise; });
    return found;
  }

  /// Takes the windows from the strongest down. One that holds a row already tried has nothing new to show.
  bool add_cuts(const std::vector<Finding>& found) {
    const Index before = count(cuts_);
    std::set<std::pair<Index, Index>> failed;  // Family and row.
    for (const Finding& finding : found) {
      if (finding.surprise < threshold_) break;
      const Window window = finding.window;
      const Index k = position_of(window.first + 1);
      const Index reach = static_cast<Index>(window.width() / 2);
      const auto tried = failed.lower_bound({finding.family, window.split - reach});
      if (row(k) < window.last ||
          (tried != failed.end() && *tried <= std::pair{finding.family, window.split + reach}))
        continue;
      const Interval rows{row(k - 1), row(k)};
      Cut cut = place(with_others(finding, rows), rows);
      const Window around{rows.start, cut.place.row, rows.stop};
      if (margin(cut, around) >= 0) {
        cuts_.insert(cuts_.begin() + k, std::move(cut));
        continue;
      }
      failed.insert({finding.family, window.split});
      if (cut.surprise() >= alone_) result_.crowded_out.push_back(cut.place.row);
    }
    return count(cuts_) > before;
  }

  void reweigh(Index k) {
    if (k >= 0 && k < count(cuts_)) cuts_[k].verdict = evidence_.weigh(sides(k));
  }
  void reweigh() {
    for (Index k = 0; k < count(cuts_); ++k) reweigh(k);
  }

  void relocate(Index k) {
    if (k < 0 || k >= count(cuts_)) return;
    reweigh(k);
    Cut moved = place(cuts_[k].verdict, {row(k - 1), row(k + 1)});
    // The likelihood may prefer another change in the window, or a row that hardly passes the test.
    const double now = margin(cuts_[k], sides(k)),
                 then = margin(moved, {row(k - 1), moved.place.row, row(k + 1)});
    const bool crowds = is_short({row(k - 1), moved.place.row, row(k + 1)}) && !is_short(sides(k));
    if (then >= std::min(now, kLeastKeptMargin * now) && !(crowds && keeps_min_size_))
      cuts_[k] = std::move(moved);
  }
  void relocate() {
    for (Index k = 0; k < count(cuts_); ++k) relocate(k);
    reweigh();
  }

  void remove(Index k) {
    cuts_.erase(cuts_.begin() + k);
    const Index reach = on_trial_ ? 0 : 1;  // Cuts on trial are many, and most will go, so they stay put.
    for (Index near = k - 1; near <= k && !on_trial_; ++near) relocate(near);
    for (Index near = k - 1 - reach; near <= k + reach; ++near) reweigh(near);
  }

  /// The cut with the least surprise among those that `qualify`, or -1.
  template <class Qualify>
  Index weakest(const Qualify& qualify) const {
    Index found = -1;
    for (Index k = 0; k < count(cuts_); ++k) {
      if (qualify(k) && (found < 0 || cuts_[k].surprise() < cuts_[found].surprise())) found = k;
    }
    return found;
  }

  void prune() {
    const auto fails = [&](Index k) { return margin(cuts_[k], sides(k)) < 0; };
    for (Index k; (k = weakest(fails)) >= 0;) remove(k);
  }

  void enforce_min_size() {
    const auto crowded = [&](Index k) { return is_short(sides(k)); };
    for (Index k; (k = weakest(crowded)) >= 0;) {
      result_.crowded_out.push_back(row(k));
      remove(k);
      prune();
    }
  }

  void meet_count(Index wanted) {
    if (count(cuts_) > wanted) result_.crowded_out.clear();  // The count binds, and not min_size.
    while (count(cuts_) > wanted) remove(weakest([](Index) { return true; }));
    while (count(cuts_) < wanted && add_best_cut()) {
    }
  }

  bool add_best_cut() {
    for (const Finding& finding : scan_segments(-kInfinity, {})) {
      const Index split = finding.window.split, k = position_of(split);
      const Interval rows{row(k - 1), row(k)};
      if (is_short({rows.start, split, rows.stop})) continue;
      Cut cut = place(with_others(finding, rows), rows);
      if (is_short({rows.start, cut.place.row, rows.stop})) {
        cut.place = {split, std::min(cut.place.earliest, split), std::max(cut.place.latest, split)};
      }
      cuts_.insert(cuts_.begin() + k, std::move(cut));
      for (Index near = k - 1; near <= k + 1; ++near) reweigh(near);
      return true;
    }
    return false;
  }

  const Evidence& evidence_;
  const SearchRules& rules_;
  const Index min_size_, rows_;
  const double alone_;  ///< The surprise with which a change passes by itself.
  double threshold_;    ///< The same, or lower where faint changes are many.
  bool many_faint_ = false, on_trial_ = false, keeps_min_size_ = false;
  SearchResult result_;
  std::vector<Cut>& cuts_ = result_.cuts;
};

}  // namespace

Indices SearchResult::rows() const {
  Indices rows;
  for (const Cut& cut : cuts) rows.push_back(cut.place.row);
  return rows;
}

SearchResult search(const Evidence& evidence, const SearchRules& rules) {
  return evidence.families().empty() ? SearchResult{} : CutSearch(evidence, rules).find_changes();
}

Indices find_steps(const Evidence& evidence, const Assumptions& assumptions, double false_alarm_rate) {
  const SearchRules rules{assumptions, false_alarm_rate};
  return CutSearch(evidence, rules).find_steps();
}

}  // namespace graphshift
