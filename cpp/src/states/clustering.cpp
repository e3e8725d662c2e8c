#include "states/clustering.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "linalg/entrywise.hpp"
#include "states/dispersion.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// A turn that gains less of the criterion than this, or than this for each row, is the last.
constexpr double kLeastGain = 0.5, kLeastGainPerRow = 2e-4;
/// A row with less chance of being in a state is left out of its fit, and a state that trades less of its
/// rows in a turn stays as it is.
constexpr double kLeastChance = 0.02, kLeastMovedShare = 0.005;

}  // namespace

Indices Clustering::members(Index state, const Chains& within) const {
  Indices rows;
  rows.reserve(labels.size());
  for (Index i = 0; i < count(labels); ++i) {
    if (labels[i] == state) rows.push_back(within.rows[i]);
  }
  return rows;
}

Trainer::Trainer(const Sample& sample, StateRules rules, std::optional<double> switch_cost, Index fewest_rows,
                 Runtime& runtime)
    : sample_(sample),
      rules_(std::move(rules)),
      given_cost_(switch_cost),
      fewest_rows_(fewest_rows),
      runtime_(runtime) {}

Trainer Trainer::with_kinds(Kinds kinds) const {
  Trainer other = *this;
  other.rules_.kinds = kinds;
  return other;
}

double Trainer::parameter_price() const {
  return std::log(std::max(searched_rows_ / rules_.dispersion, 2.0)) / 2;
}

// A tiny state needs few parameters, and would be the cheapest way to fill up a given number. So the shares
// have a prior that is worth half a row for each parameter.
double Trainer::criterion(const Clustering& clustering) const {
  return clustering.posterior.log_likelihood -
         clustering.parameters * (parameter_price() - clustering.evenness / (2 * clustering.size()));
}

void Trainer::price_brief_visits(const Clustering& clustering, const Clustering& one) {
  // Real states are never as steady as their models, and a visit that gains so little beside the others is a
  // wobble within one. On labelled recordings 0.1 to 0.25 serve alike. The limit keeps two clear states from
  // hiding a third.
  constexpr double kLeastVisitShare = 0.2, kMostBrevityCost = 100;
  // Errors that are as the model says need none of it.
  double visits = 1;
  for (Index i = 1; i < count(clustering.labels); ++i)
    visits += clustering.labels[i] != clustering.labels[i - 1];
  brevity_cost_ = std::clamp(std::min(kLeastVisitShare, rules_.dispersion - 1) * rules_.dispersion *
                                 (criterion(clustering) - criterion(one)) / visits,
                             0.0, kMostBrevityCost);
}

double Trainer::persistence(const Chains& chains, const Clustering& clustering) const {
  const Index n = count(chains.rows);
  const auto part_of = [&](Index i) { return rules_.white ? sample_.recording_of(chains.rows[i]) : 0; };
  double mixed = 0;
  for (Index first = 0, last = 0; first < n; first = last) {
    while (last < n && part_of(last) == part_of(first)) ++last;
    const Vector sizes =
        linalg::column_totals(clustering.posterior.chances.middleRows(first, last - first)).array() + 1;
    const Vector log_shares = linalg::logs(sizes / linalg::total(sizes));
    for (Index i = first; i < last; ++i) {
      double own = -kInfinity;
      for (Index k = 0; k < clustering.size(); ++k)
        own = log_sum(own, log_shares[k] + clustering.densities[k][i] / rules_.dispersion);
      mixed += own;
    }
  }
  return clustering.posterior.log_likelihood - mixed;
}

void Trainer::fill_densities(const Chains& chains, Clustering& clustering) const {
  clustering.densities.resize(clustering.size()), clustering.distances.resize(clustering.size());
  const double flops = 100.0 * count(chains.rows) * sample_.variables();
  runtime_.parallel_for(clustering.size(), flops, [&](Index k) {
    if (clustering.densities[k].size() > 0) return;
    RowTerms terms = clustering.states[k].terms(sample_, chains.rows, runtime_);
    clustering.densities[k] = student_log_densities(terms, rules_.degrees);
    clustering.distances[k] = std::move(terms.distance);
  });
}

void Trainer::refit(const Chains& chains, const Matrix& chances, const std::vector<char>& stale,
                    Clustering& clustering) const {
  std::vector<StateMoments> moments(clustering.size());
  clustering.densities.resize(clustering.size()), clustering.distances.resize(clustering.size());
  runtime_.parallel_for(clustering.size(), 100.0 * count(chains.rows) * sample_.variables(), [&](Index k) {
    if (!stale[k] && !are_tied(rules_.kinds)) return;
    Members members;
    for (Index i = 0; i < chances.rows(); ++i) {
      if (!(chances(i, k) > kLeastChance)) continue;
      members.rows.push_back(chains.rows[i]), members.chances.push_back(chances(i, k));
      if (clustering.densities[k].size() > 0 && clustering.distances[k].size() > 0)
        members.distances.push_back(clustering.distances[k][i]);
    }
    moments[k] = state_moments(sample_, members, clustering.states[k], rules_, runtime_);
    clustering.densities[k].resize(0);
  });
  fit_states_to(moments, rules_, runtime_, clustering.states);
}

bool Trainer::weigh(const Chains& chains, const Matrix& steps, Clustering& clustering) const {
  const Index states = clustering.size();
  fill_densities(chains, clustering);
  // A visit starts afresh, so its first rows lose what their lags would have told. The phases of a cycle
  // follow each other smoothly, and cannot pay for that so often.
  double restart = brevity_cost_;
  for (const State& state : clustering.states) restart += kLargestChosenOrder * state.information() / states;
  clustering.chain =
      given_cost_ ? Chain(states, *given_cost_, rules_.dispersion) : Chain(steps, rules_.dispersion, restart);
  clustering.posterior = clustering.chain.smooth(clustering.densities, chains.bounds);
  clustering.parameters =
      parameter_count(clustering.states, rules_.kinds) + (given_cost_ ? 0 : 2 * (states - 1));
  clustering.evenness =
      linalg::total(linalg::logs((linalg::column_totals(clustering.posterior.chances).array() + 1) * states /
                                 (count(chains.rows) + states)));
  Indices labels = most_probable(clustering.posterior.chances), sizes(states);
  for (const Index label : labels) ++sizes[label];
  if (*std::min_element(sizes.begin(), sizes.end()) < fewest_rows_) return false;
  clustering.labels = std::move(labels);
  return true;
}

void Trainer::fit_to_labels(const Chains& chains, Clustering& clustering) const {
  const Indices& labels = clustering.labels;
  Matrix chances = Matrix::Zero(count(labels), clustering.size()),
         steps = Matrix::Zero(clustering.size(), clustering.size());
  for (Index c = 0; c + 1 < count(chains.bounds); ++c) {
    for (Index i = chains.bounds[c]; i < chains.bounds[c + 1]; ++i) {
      chances(i, labels[i]) = 1;
      if (i > chains.bounds[c]) ++steps(labels[i - 1], labels[i]);
    }
  }
  refit(chains, chances, std::vector<char>(clustering.size(), true), clustering);
  if (!weigh(chains, steps, clustering)) clustering.posterior.chances = std::move(chances);
}

void Trainer::refine(const Chains& chains, int most_turns, Clustering& clustering) const {
  const double least_gain = std::max(kLeastGain, kLeastGainPerRow * count(chains.rows));
  std::vector<char> stale(clustering.size(), true);
  for (int turn = 0; turn < most_turns; ++turn) {
    Clustering next{clustering.states, {}, {}, {}, clustering.densities, clustering.distances};
    refit(chains, clustering.posterior.chances, stale, next);
    if (!weigh(chains, clustering.posterior.steps, next)) return;
    const Vector moved = linalg::column_totals(
                     (next.posterior.chances - clustering.posterior.chances).cwiseAbs()),
                 sizes = linalg::column_totals(next.posterior.chances);
    for (Index k = 0; k < next.size(); ++k) stale[k] = moved[k] > kLeastMovedShare * sizes[k];
    const double gain = criterion(next) - criterion(clustering);
    clustering = std::move(next);
    if (gain < least_gain) return;
  }
}

void Trainer::choose_degrees(const Chains& chains, const Clustering& clustering) {
  const Index n = count(chains.rows);
  RowTerms all{Vector(n), Vector::Zero(n), Vector(n)};
  for (Index k = 0, next = 0; k < clustering.size(); ++k) {
    const RowTerms own = clustering.states[k].terms(sample_, clustering.members(k, chains), runtime_);
    all.observed.segment(next, own.observed.size()) = own.observed;
    all.distance.segment(next, own.observed.size()) = own.distance;
    next += own.observed.size();
  }
  rules_.degrees = best_degrees(all);
}

Clustering Trainer::single_state(const Chains& chains, Index order, const Vector& least_shares) {
  constexpr double kLeastVariance = 1e-10;
  // The weights settle sooner than the values in the gaps.
  const int turns = sample_.values().hasNaN() ? 4 : 2;
  const Index p = sample_.variables();
  searched_rows_ = count(chains.rows);
  rules_.least_variance.setConstant(p, kLeastVariance);
  Clustering one{{State::standard(p, order)}, Indices(searched_rows_, 0)};
  for (int turn = 0; turn < turns; ++turn) fit_to_labels(chains, one);
  const StateMoments moments = state_moments(
      sample_, {chains.rows, std::vector<double>(chains.rows.size(), 1)}, one.states[0], rules_, runtime_);
  for (Index j = 0; j < p && moments.weight > 0; ++j)
    rules_.least_variance[j] = std::max(least_shares[j] * moments.scatter(j, j), kLeastVariance);
  adapt(chains, one);
  return one;
}

void Trainer::adapt(const Chains& chains, Clustering& clustering) {
  choose_degrees(chains, clustering);
  fit_to_labels(chains, clustering);
  Dispersion dispersion;
  for (Index k = 0; k < clustering.size(); ++k)
    dispersion.add(clustering.states[k], sample_, clustering.members(k, chains), rules_.degrees);
  rules_.dispersion = dispersion.value();
  fit_to_labels(chains, clustering);
}

}  // namespace graphshift
