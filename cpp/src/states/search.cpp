#include "states/search.hpp"

#include <iterator>
#include <list>

#include "core/indices.hpp"
#include "evidence/null.hpp"
#include "linalg/dense.hpp"
#include "states/splits.hpp"
#include "stats/surrogate.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// A longer or larger series is searched in evenly spread pieces, and only the answer is fitted to all of it.
constexpr Index kMostSearchedRows = 32768, kMostSearchedCells = 1 << 19, kPieceRows = 256;
/// The pieces still give each variable so many rows.
constexpr Index kFewestRowsPerVariable = 32;
/// The least rows of a state, unless the number of states that was asked for needs fewer.
constexpr Index kFewestRows = 10;
/// Turns of EM: to rank first guesses, and to finish a clustering.
constexpr int kTrialTurns = 3, kFullTurns = 20;
/// A state keeps its best split while this share of its rows stay.
constexpr double kLeastOverlap = 0.9;
/// Beyond this many columns a first lag is not tried in every state, unless it helps one state for all rows.
constexpr Index kWidestAlwaysLagged = 30;

Indices searched_rows(Index rows, Index variables) {
  const Index pieces = std::min(kMostSearchedRows, std::max(kMostSearchedCells / variables,
                                                            kFewestRowsPerVariable * variables)) /
                       kPieceRows;
  if (rows <= pieces * kPieceRows) return index_range(0, rows);
  Indices some;
  for (Index piece = 0; piece < pieces; ++piece) {
    for (Index i = 0; i < kPieceRows; ++i) some.push_back(piece * (rows - kPieceRows) / (pieces - 1) + i);
  }
  return some;
}

constexpr double kFirstDegrees = 10;
/// Real rows always gain from one more state. On labelled recordings, one that gains less than this share of
/// what all gain is seldom a state to a person; twice as much serves about as well.
constexpr double kSlightShare = 0.02;

struct Split {
  Indices rows;
  Clustering halves;
  double gain = -kInfinity;
};

class Searcher {
 public:
  Searcher(Trainer& trainer, const Chains& chains, Clustering one, const StatesOptions& options)
      : trainer_(trainer),
        chains_(chains),
        given_(options.n_states),
        most_(given_.value_or(options.max_states)),
        best_{std::move(one)} {}

  // Unknown states make the errors look dependent and heavy-tailed, so both are measured again once the
  // states are known.
  void run() {
    if (most_ == 1) return;
    grow(), start_from_levels(), shrink();
    if (chosen() == 1) return;
    Clustering& first = best_[chosen() - 1];
    trainer_.adapt(chains_, first);
    trainer_.fit_to_labels(chains_, best_[0]);
    trainer_.price_brief_visits(first, best_[0]);
    splits_.clear();
    for (Clustering& each : best_)
      trainer_.fit_to_labels(chains_, each), trainer_.refine(chains_, kTrialTurns, each);
    grow(), shrink();
  }

  const Clustering& answer() const { return best_[chosen() - 1]; }

  /// What the better start gains over one state: the best two states, or the levels.
  double first_gain() {
    const double halves = split_of(best_[0], 0).gain;
    const std::optional<Clustering> found = levels();
    if (!found || found->size() == 1) return halves;
    return std::max(halves, trainer_.criterion(*found) - trainer_.criterion(best_[0]));
  }

  Vector criteria() const {
    Vector all = Vector::Zero(std::min(count(best_), most_));
    for (Index k = 1; k < all.size(); ++k)
      all[k] = trainer_.criterion(best_[k]) - trainer_.criterion(best_[0]);
    return all;
  }

 private:
  bool beats(const Clustering& a, const Clustering& b) const {
    constexpr double kClearly = 1;
    return trainer_.criterion(a) > trainer_.criterion(b) + kClearly;
  }

  /// More states must gain more than a slight share, and must last. A mixture that only fits the shape of one
  /// state better does not.
  Index chosen() const {
    if (given_) return *given_;
    const Vector all = criteria();
    Index best = 0;
    double lasting = 0;
    for (Index k = 1; k < all.size(); ++k) {
      if (all[k] - all[best] <= kSlightShare * all.maxCoeff() * (k - best)) continue;
      const double own = trainer_.persistence(chains_, best_[k]);
      if (own > lasting + trainer_.parameter_price() * (k - best) * k) best = k, lasting = own;
    }
    return best + 1;
  }

  /// Keeps it if it is the best of its size.
  void offer(std::optional<Clustering> candidate) {
    if (!candidate || candidate->size() > count(best_) + 1) return;
    if (candidate->size() > count(best_)) return best_.push_back(std::move(*candidate));
    Clustering& known = best_[candidate->size() - 1];
    if (beats(*candidate, known)) known = std::move(*candidate);
  }

  /// To beyond the number that pays, as two states may hide in each half of a split that gains nothing by
  /// itself.
  Index most_tried() const { return given_ ? *given_ + 1 : std::min(chosen() + 2, most_ + 1); }

  void grow() {
    for (Index k = 1; k <= count(best_) && k < most_tried(); ++k) {
      trainer_.runtime().report({"finding states", std::min(k, most_ - 1), most_});
      offer(grown(best_[k - 1]));
    }
  }

  void shrink() {
    for (Index k = count(best_); k > std::max<Index>(given_.value_or(0), 2); --k) offer(shrunk(best_[k - 1]));
  }

  std::optional<Clustering> levels() {
    constexpr Index kLevels = 8;
    if (!trainer_.rules().kinds.has(Kind::mean)) return {};
    Indices labels =
        propose_levels(trainer_.sample(), chains_.rows, trainer_.rules(),
                       given_ ? *given_ + 2 : std::min(kLevels, most_ + 2), trainer_.fewest_rows());
    const Index number = *std::max_element(labels.begin(), labels.end()) + 1;
    return finished({std::vector<State>(number, best_[0].states[0]), std::move(labels)});
  }

  void start_from_levels() {
    std::vector<Clustering> falling;
    for (auto next = levels(); next && next->size() >= given_.value_or(2) && beats(*next, best_[0]);
         next = shrunk(*next))
      falling.push_back(*next);
    for (; !falling.empty(); falling.pop_back()) offer(std::move(falling.back()));
  }

  Split best_split(Indices rows, const State& state) const {
    Split split{std::move(rows), {}};
    if (count(split.rows) < 2 * trainer_.fewest_rows()) return split;
    const Chains own(trainer_.sample(), split.rows);
    Random random(0, split.rows[0]);
    std::vector<Indices> guesses = propose_splits(trainer_.sample(), split.rows, state, trainer_.rules(),
                                                  trainer_.fewest_rows(), random);
    std::vector<Clustering> trials(guesses.size());
    trainer_.runtime().parallel_for(count(trials), kInfinity, [&](Index g) {
      trials[g] = {{state, state}, std::move(guesses[g])};
      trainer_.fit_to_labels(own, trials[g]);
      trainer_.refine(own, kTrialTurns, trials[g]);
    });
    split.halves =
        std::move(*std::max_element(trials.begin(), trials.end(), [&](const auto& a, const auto& b) {
          return trainer_.criterion(a) < trainer_.criterion(b);
        }));
    trainer_.refine(own, kFullTurns, split.halves);
    Clustering whole{{state}, Indices(split.rows.size(), 0)};
    trainer_.fit_to_labels(own, whole);
    split.gain = trainer_.criterion(split.halves) - trainer_.criterion(whole);
    split.halves.densities.clear(), split.halves.distances.clear(), split.halves.posterior = {};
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
    more.densities[parent].resize(0);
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
      Clustering fewer{from.states, {}, {}, {}, from.densities, from.distances};
      Indices rest = index_range(0, from.size());
      rest.erase(rest.begin() + k);
      const Matrix& steps = from.posterior.steps;
      fewer.states.erase(fewer.states.begin() + k);
      fewer.densities.erase(fewer.densities.begin() + k), fewer.distances.erase(fewer.distances.begin() + k);
      if (!trainer_.weigh(chains_, steps.size() > 0 ? linalg::take(steps, rest, rest) : steps, fewer))
        continue;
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
    trainer_.fit_to_labels(chains_, clustering);
    trainer_.refine(chains_, kFullTurns, clustering);
    return clustering;
  }

  Trainer& trainer_;
  const Chains& chains_;
  const std::optional<Index> given_;
  const Index most_;
  std::vector<Clustering> best_;  ///< With 1, 2, ... states.
  std::list<Split> splits_;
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
  if (blank.rules().white && options.kinds != Kind::memory) {
    // Subjects' recordings are short and often filtered. Lags would fit the filter, and make every switch
    // dear.
    constexpr double kMostUnlaggedDispersion = 3;
    Clustering unlagged = chosen->single_state(chains, 0, least_shares);
    if (chosen->rules().dispersion < kMostUnlaggedDispersion) return unlagged;
    chosen.emplace(blank);
  }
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

/// Against the gains of surrogates, which are taken to be normal. A few of them settle most cases.
double first_p_value(double gain, const Trainer& trainer, const Chains& chains, Index order,
                     const Vector& least_shares, const StatesOptions& options) {
  if (!(gain > 0)) return 1;
  constexpr Index kBatch = 4, kMostSurrogates = 20;
  constexpr double kSurelyLow = 0.005, kSurelyHigh = 0.25;
  const Matrix rows = linalg::take_rows(trainer.sample().values(), chains.rows);
  std::vector<double> gains;
  double p_value = 1;
  do {
    gains.resize(gains.size() + kBatch);
    trainer.runtime().parallel_for(kBatch, kInfinity, [&](Index k) {
      Random random(options.seed, count(gains) - kBatch + k);
      Matrix values = surrogate(rows, random);
      const GapRule gaps(values, chains.bounds);
      const Sample sample(std::move(values), chains.bounds, gaps, order > 0);
      const Chains all(sample, index_range(0, sample.rows()));
      Trainer own(sample, {trainer.rules().kinds, kFirstDegrees, 1, {}, trainer.rules().white},
                  options.switch_cost, trainer.fewest_rows(), trainer.runtime());
      gains[count(gains) - kBatch + k] =
          Searcher(own, all, own.single_state(all, order, least_shares), options).first_gain();
    });
    const double number = count(gains), mean = std::accumulate(gains.begin(), gains.end(), 0.0) / number;
    double squares = 0;
    for (const double own : gains) squares += (own - mean) * (own - mean);
    const double score = (gain - mean) / std::sqrt(squares / (number - 1) * (1 + 1 / number));
    const double tail = std::exp(-student_surprise(std::abs(score), number - 1)) / 2;
    p_value = std::isnan(score) ? 1 : score > 0 ? tail : 1 - tail;
  } while (p_value > kSurelyLow && p_value < kSurelyHigh && count(gains) < kMostSurrogates);
  return p_value;
}

/// States that keep nearly all their `gain` when they may differ only in their variances are what volatility
/// makes.
bool differ_only_in_scale(const Trainer& trainer, const Chains& chains, const Clustering& clustering,
                          double gain, Kinds kinds) {
  constexpr double kMostLostShare = 0.1;
  if (!(gain > 0) || kinds == Kind::variance || !kinds.has(Kind::variance)) return false;
  Clustering scaled{clustering.states, clustering.labels};
  const Trainer narrow = trainer.with_kinds(Kind::variance);
  narrow.fit_to_labels(chains, scaled);
  // Each still has lags of its own. They lose about the square of their difference in strength.
  double mean = 0, lost = trainer.criterion(clustering) - narrow.criterion(scaled);
  std::vector<double> strengths;
  for (const State& state : scaled.states) strengths.push_back(std::sqrt(state.information()));
  for (const Index label : scaled.labels) mean += strengths[label] / count(scaled.labels);
  for (const Index label : scaled.labels)
    lost += std::pow(strengths[label] - mean, 2) / trainer.rules().dispersion;
  return lost < kMostLostShare * gain;
}

}  // namespace

StateSearch search_states(const Sample& sample, const Preparation& preparation, const StatesOptions& options,
                          Runtime& runtime) {
  const Vector& least_shares = preparation.least_shares();
  const Chains chains(sample, searched_rows(sample.rows(), sample.variables()));
  // With so few rows in a state, the largest can always be split again.
  const Index fewest =
      std::clamp<Index>(count(chains.rows) / (2 * options.n_states.value_or(1)), 1, kFewestRows);
  std::optional<Trainer> trainer;
  trainer.emplace(sample, StateRules{options.kinds, kFirstDegrees, 1, {}, !preparation.graphs().empty()},
                  options.switch_cost, fewest, runtime);
  const Clustering one = first_state(trainer, chains, least_shares, options);
  Searcher searcher(*trainer, chains, one, options);
  const double p_value =
      first_p_value(searcher.first_gain(), *trainer, chains, one.states[0].order(), least_shares, options);
  if (options.n_states || p_value <= kUsualRate) searcher.run();
  StateSearch found{*trainer, searcher.answer(), searcher.criteria(), p_value,
                    differ_only_in_scale(*trainer, chains, searcher.answer(),
                                         searcher.criteria()[searcher.answer().size() - 1], options.kinds)};
  if (count(chains.rows) == sample.rows()) return found;

  runtime.report({"labelling all rows", 0, 1});
  const Chains all(sample, index_range(0, sample.rows()));
  Clustering whole{found.best.states};
  if (trainer->weigh(all, found.best.posterior.steps, whole)) {
    // The fewer rows the search left out, the more turns they can afford.
    trainer->refine(
        all, static_cast<int>(std::max<Index>(kFullTurns * count(chains.rows) / sample.rows(), 1)), whole);
  } else {  // The searched rows keep each state from being empty.
    whole.labels = most_probable(whole.posterior.chances);
    for (Index i = 0; i < count(chains.rows); ++i) whole.labels[chains.rows[i]] = found.best.labels[i];
  }
  found.best = std::move(whole);
  return found;
}

}  // namespace graphshift
