#include "states/model.hpp"

#include "core/archive.hpp"
#include "core/require.hpp"
#include "linalg/dense.hpp"
#include "series/stretches.hpp"
#include "states/chain.hpp"

namespace graphshift {
namespace {

constexpr Archive::Format kStatesFormat{"graphshift-states", 1, "model of states"};

struct Evaluation {
  Densities densities;
  double log_units = 0;
};

Evaluation evaluate(const StateModel::Parts& parts, const Recordings& recordings, Runtime& runtime) {
  constexpr double kCopies = 7;
  const Index n = recordings.rows().rows();
  runtime.require_memory(kCopies * recordings.rows().size() + 3.0 * n * count(parts.states),
                         "Label fewer rows at once.");
  Prepared prepared =
      parts.preparation.apply(parts.preparation.working_values(recordings), recordings.bounds(), runtime);
  const Sample sample(std::move(prepared.values), recordings.bounds(), parts.gaps,
                      parts.states[0].order() > 0);
  const Indices rows = index_range(0, n);
  Evaluation result{{}, linalg::total(prepared.log_units)};
  for (const State& state : parts.states)
    result.densities.push_back(student_log_densities(state.terms(sample, rows, runtime), parts.degrees));
  return result;
}

}  // namespace

void StateModel::Parts::fields(Archive& archive) {
  archive(preparation, gaps.persistence, gaps.needs_lag, states, degrees, dispersion, switch_cost,
          usual_cost);
  const Index p = count(preparation.kept());
  archive.expect(!states.empty() && gaps.persistence.size() == p && gaps.needs_lag.size() == p);
  for (const State& state : states)
    archive.expect(state.variables() == p && state.order() == states[0].order());
}

Index StateModel::n_states() const { return count(parts_->states); }
Index StateModel::width() const { return parts_->preparation.width(); }

Matrix StateModel::predict_proba(const Recordings& recordings, const Control& control) const {
  Runtime runtime(control);
  return state_probabilities(evaluate(*parts_, recordings, runtime).densities, recordings.bounds(),
                             parts_->switch_cost, parts_->dispersion);
}

Indices StateModel::predict(const Recordings& recordings, const Control& control) const {
  return most_probable(predict_proba(recordings, control));
}

double StateModel::score(const Recordings& recordings, const Control& control) const {
  Runtime runtime(control);
  const Evaluation evaluation = evaluate(*parts_, recordings, runtime);
  return (chain_log_likelihood(evaluation.densities, recordings.bounds(), parts_->usual_cost) -
          evaluation.log_units) /
         recordings.rows().rows();
}

Matrix StateModel::rows_of(const Recordings& recordings, const Indices& labels, Index state,
                           const Control& control) const {
  require(state >= 0 && state < n_states(), "there is no state ", state, "; they are numbered 0 to ",
          n_states() - 1);
  require(count(labels) == recordings.rows().rows(), "there are ", count(labels), " labels for ",
          recordings.rows().rows(), " rows");
  std::vector<Interval> visits;
  for (Index r = 0; r < recordings.size(); ++r) {
    for (Index t = recordings.span(r).start; t < recordings.span(r).stop; ++t) {
      if (labels[t] != state) continue;
      if (t == recordings.span(r).start || labels[t - 1] != state) visits.push_back({t, t});
      ++visits.back().stop;
    }
  }
  const Preparation& preparation = parts_->preparation;
  if (preparation.keeps_levels()) return join_stretches(recordings.rows(), visits);
  Runtime runtime(control);
  const Matrix values =
      preparation.apply(preparation.working_values(recordings), recordings.bounds(), runtime).values;
  Matrix rows = recordings.rows();
  for (Index j = 0; j < values.cols(); ++j)
    rows.col(preparation.kept()[j]) =
        values.col(j).array() * preparation.scaling().scale[j] + preparation.scaling().center[j];
  return join_stretches(rows, visits);
}

std::string StateModel::save() const {
  Archive archive(kStatesFormat);
  Parts copy = *parts_;
  archive(copy);
  return archive.finish();
}

StateModel StateModel::load(std::string_view bytes) {
  Archive archive(kStatesFormat, bytes);
  const auto parts = std::make_shared<Parts>();
  archive(*parts);
  archive.finish();
  return StateModel(parts);
}

}  // namespace graphshift
