#include "states/clustering.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "states/dispersion.hpp"

namespace graphshift {
namespace {

/// A turn that gains less of the criterion than this, or than this for each row, is the last.
constexpr double kLeastGain = 0.5, kLeastGainPerRow = 2e-4;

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

// Where the errors are as the model says, a switch costs the logarithm of the places that it could take.
// Errors that depend on their neighbours mostly do so over longer spans too, which cannot be measured apart
// from the states. So the dispersion is taken to recur twice more, up to a limit.
double Trainer::switch_cost() const {
  constexpr double kMostUnmeasured = 3;
  const double unmeasured = std::min(rules_.dispersion * rules_.dispersion, kMostUnmeasured);
  return given_cost_.value_or(unmeasured * rules_.dispersion * std::log(static_cast<double>(searched_rows_)));
}

double Trainer::parameter_price() const {
  return std::log(std::max(searched_rows_ / rules_.dispersion, 2.0)) / 2;
}

double Trainer::criterion(const Clustering& clustering) const {
  return (clustering.log_likelihood - switch_cost() * clustering.switches) / rules_.dispersion -
         clustering.chains * std::log(static_cast<double>(clustering.size())) -
         parameter_price() * clustering.parameters;
}

void Trainer::fill_densities(const Chains& chains, Clustering& clustering) const {
  clustering.densities.resize(clustering.size());
  const double flops = 100.0 * count(chains.rows) * sample_.variables();
  runtime_.parallel_for(clustering.size(), flops, [&](Index k) {
    if (clustering.densities[k].size() > 0) return;
    clustering.densities[k] =
        student_log_densities(clustering.states[k].terms(sample_, chains.rows, runtime_), rules_.degrees);
  });
}

void Trainer::evaluate(const Chains& chains, Clustering& clustering) const {
  fill_densities(chains, clustering);
  const Indices& labels = clustering.labels;
  clustering.parameters = parameter_count(clustering.states, rules_.kinds);
  clustering.chains = count(chains.bounds) - 1;
  clustering.log_likelihood = 0, clustering.switches = 0;
  for (Index c = 0; c < clustering.chains; ++c) {
    for (Index i = chains.bounds[c]; i < chains.bounds[c + 1]; ++i) {
      clustering.log_likelihood += clustering.densities[labels[i]][i];
      clustering.switches += i > chains.bounds[c] && labels[i] != labels[i - 1];
    }
  }
}

void Trainer::refit(const Chains& chains, const std::vector<char>& stale, Clustering& clustering) const {
  std::vector<StateMoments> moments(clustering.size());
  clustering.densities.resize(clustering.size());
  runtime_.parallel_for(clustering.size(), 100.0 * count(chains.rows) * sample_.variables(), [&](Index k) {
    if (!stale[k] && !are_tied(rules_.kinds)) return;
    moments[k] =
        state_moments(sample_, clustering.members(k, chains), clustering.states[k], rules_, runtime_);
    clustering.densities[k].resize(0);
  });
  fit_states_to(moments, rules_, runtime_, clustering.states);
  evaluate(chains, clustering);
}

void Trainer::refit(const Chains& chains, Clustering& clustering) const {
  refit(chains, std::vector<char>(clustering.size(), true), clustering);
}

bool Trainer::relabel(const Chains& chains, Clustering& clustering) const {
  fill_densities(chains, clustering);
  Indices path = best_path(clustering.densities, chains.bounds, switch_cost()), sizes(clustering.size());
  for (const Index label : path) ++sizes[label];
  if (*std::min_element(sizes.begin(), sizes.end()) < fewest_rows_) return false;
  clustering.labels = std::move(path);
  evaluate(chains, clustering);
  return true;
}

void Trainer::refine(const Chains& chains, int most_turns, Clustering& clustering) const {
  const double least_gain = std::max(kLeastGain, kLeastGainPerRow * count(chains.rows));
  for (int turn = 0; turn < most_turns; ++turn) {
    const Indices before = clustering.labels;
    const double earlier = criterion(clustering);
    if (!relabel(chains, clustering) || clustering.labels == before) return;
    std::vector<char> stale(clustering.size());
    for (Index i = 0; i < count(before); ++i) {
      if (before[i] != clustering.labels[i]) stale[before[i]] = stale[clustering.labels[i]] = true;
    }
    refit(chains, stale, clustering);
    if (criterion(clustering) < earlier + least_gain) return;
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
  for (int turn = 0; turn < turns; ++turn) refit(chains, one);
  const StateMoments moments = state_moments(sample_, chains.rows, one.states[0], rules_, runtime_);
  for (Index j = 0; j < p && moments.weight > 0; ++j)
    rules_.least_variance[j] = std::max(least_shares[j] * moments.scatter(j, j), kLeastVariance);
  adapt(chains, one);
  return one;
}

void Trainer::adapt(const Chains& chains, Clustering& clustering) {
  choose_degrees(chains, clustering);
  refit(chains, clustering);
  Dispersion dispersion;
  for (Index k = 0; k < clustering.size(); ++k)
    dispersion.add(clustering.states[k], sample_, clustering.members(k, chains), rules_.degrees);
  rules_.dispersion = dispersion.value();
  refit(chains, clustering);
}

}  // namespace graphshift
