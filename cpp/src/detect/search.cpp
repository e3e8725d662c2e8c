#include "detect/search.hpp"

#include <set>

#include "core/indices.hpp"
#include "detect/counted.hpp"
#include "detect/slight.hpp"
#include "series/habits.hpp"

namespace graphshift {
namespace {

/// The partition may propose segments of this share of the rows, or of so many rows.
constexpr Index kMostProposals = 200, kShortestProposal = 4;
/// By so many spreads a gain exceeds the usual one if it is worth a test.
constexpr double kProposedSpreads = 4;
/// A series with this many changes that pass the cautious test plainly changes.
constexpr Index kFewestPlain = 3;

/// The ranks stand in for the families of their kinds.
std::vector<FeatureSet> sets_of(const SearchInput& input, Kinds kinds) {
  std::vector<FeatureSet> sets;
  Kinds ranked;
  for (const FeatureSet& set : input.ranks) {
    ranked.add(set.kind);
    if (kinds.has(set.kind)) sets.push_back(set);
  }
  for (const Family* family : input.evidence.families()) {
    if (kinds.has(family->kind) && !ranked.has(family->kind) && !family->auxiliary)
      sets.push_back({family->kind, &family->features});
  }
  return sets;
}

/// It always runs at the usual rate. Another rate then takes cuts away or adds some, in an order that is the
/// same for all rates, so a stricter one never gives more.
class ChangeSearch {
 public:
  explicit ChangeSearch(const SearchInput& input)
      : input_(input),
        options_(input.options),
        evidence_(input.evidence),
        rows_(evidence_.rows()),
        min_size_(input.assumptions.min_size),
        shortest_(std::min(min_size_, std::max(kShortestProposal, rows_ / kMostProposals))),
        partition_(sets_of(input, Kinds::all()), 0, evidence_.runtime()),
        effects_(evidence_, input.values, input.assumptions.recordings),
        slight_(options_.min_effect, effects_, partition_),
        cuts_(evidence_, {kUsualRate, min_size_, true, true}, input.ranks.empty() ? nullptr : &partition_) {}

  SearchResult run() {
    find();
    SearchResult result;
    if (options_.n_changes) {
      const Partition partition(sets_of(input_, changing_kinds()), *options_.n_changes, evidence_.runtime());
      confirm();  // It leaves the noise by which the cuts get their p-values.
      meet_count(*options_.n_changes, partition, options_.min_size ? min_size_ : shortest_, cuts_);
    } else {
      const bool changes = confirm();
      if (drop_slight()) cuts_.place();
      if (options_.min_size) keep_min_size();
      meet_rate(changes);
      result.notes = notes();
    }
    const SearchNull& null = evidence_.null();
    for (Index k = 0; k < cuts_.size(); ++k) {
      const Cut& cut = cuts_.list[k];
      const auto [row, earliest, latest] = cut.place;
      result.changes.push_back({row, null.p_value(cut.surprise()), null.deviations(cut.surprise()),
                                std::min(earliest, row), std::max(latest, row),
                                effects_.size(cut, cuts_.sides(k)), effects_.kinds(cut)});
    }
    return result;
  }

 private:
  void measure_between_proposals(Noises which) {
    Assumptions lenient = input_.assumptions;
    lenient.cautious = false;
    cuts_.measure(which, proposed_, lenient, rows_);
  }

  void find() {
    if (!input_.candidates)
      cuts_.propose(partition_, partition_.best_beyond(kProposedSpreads, shortest_), shortest_);
    proposed_ = cuts_.rows();
    measure_between_proposals(Noises::all);
    cuts_.weigh();
    cuts_.prune(false);
    const double least = cuts_.threshold(rows_ / min_size_);
    for (std::set<Indices> seen;;) {
      evidence_.runtime().report({"testing segments", count(seen), kMostRounds});
      cuts_.place();
      cuts_.prune(true);
      if (count(seen) == kMostRounds || !seen.insert(cuts_.rows()).second) return;
      cuts_.crowded_out.clear();
      if (!cuts_.add(cuts_.scan(least, input_.candidates))) return;
    }
  }

  /// Between the cuts of a partition even a drift looks quiet, so the search gave its cuts the benefit of
  /// every doubt. That is right for a series that plainly changes. In any other, only the cuts stay that hold
  /// against the noise between themselves. Returns whether any does so at the caller's rate.
  bool confirm() {
    Cuts strict = cuts_;
    strict.demands.trusts_proposed = false;
    strict.settle(Noises::wandering, input_.assumptions, 0);
    if (strict.size() < kFewestPlain) {
      if (cuts_.size() > 1 && !input_.seasonal) doubted_ = cuts_.rows();
      cuts_.list = strict.list, cuts_.demands = strict.demands;
      // Any spell of volatility has a cut or two between which it looks steady.
      if (cuts_.size() > 0) cuts_.measure(Noises::sizes, {}, input_.assumptions, rows_);
      cuts_.place();
      cuts_.prune(true);
      return true;
    }
    strict.demands.rate = options_.false_alarm_rate;
    strict.prune(false);
    measure_between_proposals(Noises::wandering);
    return strict.size() > 0;
  }

  /// All kinds, unless the tests saw changes and none in the mean. A level that only wanders then draws no
  /// cuts.
  Kinds changing_kinds() const {
    Kinds kinds;
    for (const Cut& cut : cuts_.list) {
      for (const Kind kind : kEveryKind) {
        if (effects_.kinds(cut).has(kind)) kinds.add(kind);
      }
    }
    return kinds.empty() || kinds.has(Kind::mean) ? Kinds::all() : kinds;
  }

  /// Returns whether there was any.
  bool drop_slight() {
    const Indices rows = slight_.remove_from(cuts_);
    left_out_.insert(left_out_.end(), rows.begin(), rows.end());
    return !rows.empty();
  }

  /// A cut moves to keep min_size if its interval allows. Otherwise the weakest of those too close goes.
  void keep_min_size() {
    cuts_.demands.fewest_rows = min_size_;
    for (;;) {
      for (Index k = 0; k < cuts_.size(); ++k) {
        Place& place = cuts_.list[k].place;
        const Index first = std::max(place.earliest, cuts_.row(k - 1) + min_size_),
                    last = std::min(place.latest, cuts_.row(k + 1) - min_size_);
        if (first > last || (first <= place.row && place.row <= last)) continue;
        crowded_.push_back(place.row = std::clamp(place.row, first, last));
        for (const Index near : {k - 1, k, k + 1}) cuts_.weigh(near);
      }
      const std::optional<Index> k = cuts_.failing();
      if (!k) return;
      if (cuts_.strength(cuts_.list[*k], cuts_.sides(*k)) == -kInfinity) crowded_.push_back(cuts_.row(*k));
      cuts_.remove(*k, true);
    }
  }

  void meet_rate(bool changes) {
    const auto settle = [&] {
      for (;;) {
        if (options_.min_effect) drop_slight();
        const std::optional<Index> k = cuts_.failing();
        if (!k) return;
        cuts_.remove(*k, false);
      }
    };
    settle();
    cuts_.demands.rate = options_.false_alarm_rate;
    if (options_.false_alarm_rate > kUsualRate) return add_doubtful();
    if (!changes) cuts_.list.clear();
    settle();
  }

  /// Every finding that is tried bars the weaker ones around it, whether or not it passes at this rate.
  void add_doubtful() {
    const double least = cuts_.threshold(cuts_.size());
    Cuts tried = cuts_;
    for (const Finding& finding : cuts_.scan(least, input_.candidates)) {
      const Index k = tried.position_of(finding.window.first + 1);
      if (tried.row(k) < finding.window.last) continue;
      const Cut cut = tried.cut_at(finding);
      const Window sides{tried.row(k - 1), cut.place.row, tried.row(k)};
      tried.insert(cut);
      if (tried.strength(cut, sides) >= least && !slight_.is_slight(cut, sides)) cuts_.insert(cut);
    }
  }

  std::vector<Note> notes() const {
    std::vector<Note> all;
    const auto note = [&](Topic topic, Indices rows) {
      std::sort(rows.begin(), rows.end());
      // Several windows may have pointed at one place.
      const auto alike = [](Index a, Index b) { return b - a < kShortestProposal; };
      rows.erase(std::unique(rows.begin(), rows.end(), alike), rows.end());
      if (!rows.empty()) all.push_back({topic, std::move(rows), {}});
    };
    Indices crowded = crowded_, faint;
    if (left_out_.empty()) crowded.insert(crowded.end(), cuts_.crowded_out.begin(), cuts_.crowded_out.end());
    for (const Cut& cut : cuts_.list) {
      if (cut.surprise() < evidence_.null().threshold(options_.false_alarm_rate))
        faint.push_back(cut.place.row);
    }
    note(Topic::min_size_binds, crowded);
    note(Topic::faint_changes, faint);
    note(Topic::slight_changes, left_out_);
    if (cuts_.size() == 0 && all.empty())
      note(Topic::unsteady, doubted_.empty() ? plain_jumps(input_.values) : doubted_);
    return all;
  }

  const SearchInput& input_;
  const DetectOptions& options_;
  const Evidence& evidence_;
  const Index rows_, min_size_, shortest_;
  const Partition partition_;
  const Effects effects_;
  SlightChanges slight_;
  Cuts cuts_;
  Indices proposed_, doubted_, left_out_, crowded_;
};

}  // namespace

SearchResult search(const SearchInput& input) {
  return input.evidence.families().empty() ? SearchResult{} : ChangeSearch(input).run();
}

}  // namespace graphshift
