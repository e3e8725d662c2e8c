#include "states/search.hpp"

#include <iterator>
#include <list>

#include "core/indices.hpp"
#include "states/splits.hpp"

namespace graphshift {
namespace {

/// A longer series is searched in evenly spread pieces, and only the answer is fitted to all of it.
constexpr Index kMostSearchedRows = 32768, kPieceRows = 256;
/// The least rows of a state, unless the number of states that was asked for needs fewer.
constexpr Index kFewestRows = 10;
/// Turns of EM: to rank first guesses, to finish a clustering, and on all rows of a long series.
constexpr int kTrialTurns = 3, kFullTurns = 20, kLongTurns = 2;
/// A state keeps its best split while this share of its rows stay.
constexpr double kLeastOverlap = 0.9;
/// Beyond this many columns a first lag is not tried in every state, unless it helps one state for all rows.
constexpr Index kWidestAlwaysLagged = 30;

Indices searched_rows(Index rows) {
  if (rows <= kMostSearchedRows) return index_range(0, rows);
  constexpr Index kPieces = kMostSearchedRows / kPieceRows;
  Indices some;
  for (Index piece = 0; piece < kPieces; ++piece) {
    for (Index i = 0; i < kPieceRows; ++i) some.push_back(piece * (rows - kPieceRows) / (kPieces - 1) + i);
  }
  return some;
}

struct Split {
  Indices rows;
  Clustering halves;
  double gain = -kInfinity;
};

class Searcher {
 public:
  Searcher(Trainer& trainer, const Chains& chains, const StatesOptions& options)
      : trainer_(trainer),
        chains_(chains),
        given_(options.n_states),
        most_(given_.value_or(options.max_states)),
        seed_(options.seed) {}

  // Unknown states make the errors look dependent and heavy-tailed, so both are measured again once the
  // states are known.
  Clustering run(Clustering current) {
    constexpr int kRounds = 2;
    one_ = current;
    for (int round = 0; round < kRounds; ++round) {
      criteria_.clear();
      record(one_);
      record(current);
      improve(current);
      if (current.size() == 1 || round + 1 == kRounds) break;
      trainer_.adapt(chains_, current);
      trainer_.refine(chains_, kFullTurns, current);
      splits_.clear();
      trainer_.refit(chains_, one_);
    }
    return current;
  }

  Vector criteria() const {
    return Eigen::Map<const Vector>(criteria_.data(), count(criteria_)).array() - criteria_[0];
  }

 private:
  bool beats(const Clustering& a, const Clustering& b) const {
    constexpr double kClearly = 1;
    return trainer_.criterion(a) > trainer_.criterion(b) + kClearly;
  }

  void record(const Clustering& clustering) {
    criteria_.resize(std::max(count(criteria_), clustering.size()), kMissing);
    double& best = criteria_[clustering.size() - 1];
    best = std::fmax(best, trainer_.criterion(clustering));
  }

  /// Adds a state, drops one, or does both, for as long as one of these helps.
  void improve(Clustering& current) {
    for (Index move = 0; move < 4 * most_; ++move) {
      trainer_.runtime().report({"finding states", std::min(current.size(), most_ - 1), most_});
      if (given_ == 1) return;
      std::optional<Clustering> more = grown(current);
      if (more && current.size() < most_ && (given_ || beats(*more, current))) {
        current = std::move(*more);
        continue;
      }
      std::optional<Clustering> other;
      if (!given_ && current.size() > 1) other = shrunk(current);
      if ((!other || !beats(*other, current)) && more && current.size() > 1) other = shrunk(*more);
      // Two states may hide in each half of a split that gains nothing by itself.
      if ((!other || !beats(*other, current)) && more && !given_ && more->size() < most_)
        other = grown(*more);
      if (!other || !beats(*other, current)) return;
      current = std::move(*other);
    }
  }

  Split best_split(Indices rows, const State& state) const {
    Split split{std::move(rows), {}};
    if (count(split.rows) < 2 * trainer_.fewest_rows()) return split;
    const Chains own(trainer_.sample(), split.rows);
    Random random(seed_, split.rows[0]);
    std::vector<Indices> guesses = propose_splits(trainer_.sample(), split.rows, state, trainer_.rules(),
                                                  trainer_.fewest_rows(), random);
    std::vector<Clustering> trials(guesses.size());
    trainer_.runtime().parallel_for(count(trials), kInfinity, [&](Index g) {
      trials[g] = {{state, state}, std::move(guesses[g])};
      trainer_.refit(own, trials[g]);
      trainer_.refine(own, kTrialTurns, trials[g]);
    });
    split.halves =
        std::move(*std::max_element(trials.begin(), trials.end(), [&](const auto& a, const auto& b) {
          return trainer_.criterion(a) < trainer_.criterion(b);
        }));
    trainer_.refine(own, kFullTurns, split.halves);
    Clustering whole{{state}, Indices(split.rows.size(), 0)};
    trainer_.refit(own, whole);
    split.gain = trainer_.criterion(split.halves) - trainer_.criterion(whole);
    split.halves.densities.clear();
    return split;
  }

  const Split& split_of(const Clustering& clustering, Index k) {
    Indices rows = clustering.members(k, chains_), common;
    for (const Split& known : splits_) {
      common.clear();
      std::set_intersection(rows.begin(), rows.end(), known.rows.begin(), known.rows.end(),
                            std::back_inserter(common));
      // An exact match, where a few rows decide whether both halves have enough.
      const bool small = count(rows) < 2 * kFewestRows * kFewestRows;
      if (count(common) >= (small ? 1 : kLeastOverlap) * std::max(count(rows), count(known.rows)))
        return known;
    }
    return splits_.emplace_back(best_split(std::move(rows), clustering.states[k]));
  }

  /// With the state split that gains most by it.
  std::optional<Clustering> grown(const Clustering& from) {
    const Split* best = nullptr;
    Index parent = 0;
    for (Index k = 0; k < from.size(); ++k) {
      const Split& split = split_of(from, k);
      if (split.gain > (best ? best->gain : -kInfinity)) best = &split, parent = k;
    }
    if (!best) return {};
    Clustering more = from;
    more.states[parent] = best->halves.states[0];
    more.states.push_back(best->halves.states[1]);
    for (Index i = 0, at = 0; i < count(best->rows); ++i) {
      while (chains_.rows[at] < best->rows[i]) ++at;
      more.labels[at] = best->halves.labels[i] == 0 ? parent : from.size();
    }
    Indices sizes(more.size());
    for (const Index label : more.labels) ++sizes[label];
    if (std::count(sizes.begin(), sizes.end(), 0) == 0) return finished(std::move(more));
    splits_.clear();  // A known split held all the rows of a small state. A fresh one cannot.
    return grown(from);
  }

  /// Without the state whose rows the others can best take.
  std::optional<Clustering> shrunk(const Clustering& from) {
    constexpr Index kTried = 2;  // EM can reverse the order of two that are close.
    std::vector<Clustering> options;
    for (Index k = 0; k < from.size(); ++k) {
      Clustering fewer{from.states, {}, from.densities};
      fewer.states.erase(fewer.states.begin() + k);
      fewer.densities.erase(fewer.densities.begin() + k);
      if (!trainer_.relabel(chains_, fewer)) continue;
      options.push_back(std::move(fewer));
      std::stable_sort(options.begin(), options.end(), [&](const auto& a, const auto& b) {
        return trainer_.criterion(a) > trainer_.criterion(b);
      });
      options.resize(std::min(count(options), kTried));
    }
    std::optional<Clustering> best;
    for (Clustering& option : options) {
      Clustering done = finished(std::move(option));
      if (!best || beats(done, *best)) best = std::move(done);
    }
    return best;
  }

  /// Fitted to its labels and refined.
  Clustering finished(Clustering clustering) {
    trainer_.refit(chains_, clustering);
    trainer_.refine(chains_, kFullTurns, clustering);
    record(clustering);
    return clustering;
  }

  Trainer& trainer_;
  const Chains& chains_;
  const std::optional<Index> given_;
  const Index most_;
  const std::uint64_t seed_;
  Clustering one_;
  std::list<Split> splits_;
  std::vector<double> criteria_;
};

/// The one state of the order that pays. Each further lag slows the search, so it must also gain its share.
Clustering first_state(std::optional<Trainer>& chosen, const Chains& chains, const Vector& least_shares,
                       const StatesOptions& options) {
  constexpr double kLeastGainPerCell = 0.005;
  // Rows that open a recording have no lags to learn from.
  constexpr Index kRowsPerOpening = 4;
  const Trainer blank = *chosen;
  const Index n = count(chains.rows), p = blank.sample().variables();
  const bool may_lag = options.kinds.has(Kind::memory) && n >= kRowsPerOpening * (count(chains.bounds) - 1);
  if (!options.kinds.has(Kind::memory)) return chosen->single_state(chains, 0, least_shares);
  if (options.order || !may_lag) return chosen->single_state(chains, options.order.value_or(0), least_shares);
  Index order = p <= kWidestAlwaysLagged || options.kinds == Kind::memory;
  Clustering best = chosen->single_state(chains, order, least_shares);
  while (++order <= kLargestChosenOrder) {
    Trainer trainer = blank;
    Clustering next = trainer.single_state(chains, order, least_shares);
    const double gain = trainer.criterion(next) - trainer.criterion(best);
    if (gain * trainer.rules().dispersion < kLeastGainPerCell * n * p) break;
    best = std::move(next);
    chosen.emplace(trainer);
  }
  return best;
}

}  // namespace

StateSearch search_states(const Sample& sample, const Vector& least_shares, const StatesOptions& options,
                          Runtime& runtime) {
  constexpr double kFirstDegrees = 10;
  const Chains chains(sample, searched_rows(sample.rows()));
  // With so few rows in a state, the largest can always be split again.
  const Index fewest =
      std::clamp<Index>(count(chains.rows) / (2 * options.n_states.value_or(1)), 1, kFewestRows);
  std::optional<Trainer> trainer;
  trainer.emplace(sample, StateRules{options.kinds, kFirstDegrees, 1, {}}, options.switch_cost, fewest,
                  runtime);
  Clustering one = first_state(trainer, chains, least_shares, options);
  Searcher searcher(*trainer, chains, options);
  Clustering best = searcher.run(std::move(one));
  if (count(chains.rows) < sample.rows()) {
    runtime.report({"labelling all rows", 0, 1});
    const Chains all(sample, index_range(0, sample.rows()));
    Clustering whole{best.states};
    if (!trainer->relabel(all, whole)) {  // The searched rows keep each state from being empty.
      whole.labels = best_path(whole.densities, all.bounds, trainer->switch_cost());
      for (Index i = 0; i < count(chains.rows); ++i) whole.labels[chains.rows[i]] = best.labels[i];
    }
    trainer->refit(all, whole);
    trainer->refine(all, kLongTurns - 1, whole);
    best = std::move(whole);
  }
  return {*trainer, std::move(best), searcher.criteria()};
}

}  // namespace graphshift
