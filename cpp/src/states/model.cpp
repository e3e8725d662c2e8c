#include "states/model.hpp"

#include "core/archive.hpp"
#include "core/require.hpp"
#include "linalg/dense.hpp"
#include "series/stretches.hpp"
#include "states/chain.hpp"

namespace graphshift {
namespace {

constexpr Archive::Format kStatesFormat{"graphshift-states", 3, "model of states"};

struct Evaluation {
  Densities densities;
  double log_units = 0;
};

/// Without what their conditions explain. Empty if there are none.
std::optional<Recordings> adjusted(const StateModel::Parts& parts, const Recordings& recordings,
                                   Runtime& runtime) {
  if (parts.conditions.empty()) return {};
  const Matrix& rows = recordings.rows();
  Matrix values(rows.rows(), parts.preparation.width());
  Indices lengths;
  for (Index r = 0; r < recordings.size(); ++r) {
    const auto own =
        rows.middleRows(recordings.span(r).start, lengths.emplace_back(recordings.span(r).size()));
    const Adjustment adjustment = parts.responses.empty()
                                      ? Adjustment(own, {0, own.rows()}, parts.conditions, runtime, true)
                                      : Adjustment(own, parts.responses, 0);
    require(adjustment.rows().cols() == values.cols(), "the rows have ", adjustment.rows().cols(),
            " variables, and the states were fitted to ", values.cols());
    if (const std::optional<Index> row = adjustment.first_unseen())
      throw InvalidArgument(concatenate(
          "at row ", *row,
          ", a condition has a new category, or a value far beyond those that the states were fitted to"));
    values.middleRows(recordings.span(r).start, own.rows()) = adjustment.rows();
  }
  return Recordings(std::move(values), lengths);
}

Evaluation evaluate(const StateModel::Parts& parts, const Recordings& given, Runtime& runtime) {
  const std::optional<Recordings> own = adjusted(parts, given, runtime);
  const Recordings& recordings = own ? *own : given;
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
  archive(preparation, gaps.persistence, gaps.needs_lag, states, degrees);
  if (archive.version() >= 3) {
    archive(chain, usual_chain);
  } else {
    double dispersion = 1, switch_cost = 0, usual_cost = 0;
    archive(dispersion, switch_cost, usual_cost);
    chain = {count(states), switch_cost, dispersion}, usual_chain = {count(states), usual_cost, 1};
  }
  archive.expect(chain.states() == count(states) && usual_chain.states() == count(states));
  if (archive.version() >= 2) pass_conditions(archive, conditions), archive(responses);
  const Index p = count(preparation.kept());
  archive.expect(!states.empty() && gaps.persistence.size() == p && gaps.needs_lag.size() == p);
  for (const State& state : states)
    archive.expect(state.variables() == p && state.order() == states[0].order());
}

Index StateModel::n_states() const { return count(parts_->states); }
Index StateModel::width() const { return parts_->preparation.width(); }

Matrix StateModel::predict_proba(const Recordings& recordings, const Control& control) const {
  Runtime runtime(control);
  return parts_->chain.smooth(evaluate(*parts_, recordings, runtime).densities, recordings.bounds()).chances;
}

Indices StateModel::predict(const Recordings& recordings, const Control& control) const {
  return most_probable(predict_proba(recordings, control));
}

double StateModel::score(const Recordings& recordings, const Control& control) const {
  Runtime runtime(control);
  const Evaluation evaluation = evaluate(*parts_, recordings, runtime);
  return (linalg::total(parts_->usual_chain.log_likelihoods(evaluation.densities, recordings.bounds())) -
          evaluation.log_units) /
         recordings.rows().rows();
}

Matrix StateModel::rows_of(const Recordings& given, const Indices& labels, Index state,
                           const Control& control) const {
  Runtime runtime(control);
  const std::optional<Recordings> own = adjusted(*parts_, given, runtime);
  const Recordings& recordings = own ? *own : given;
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
  const Matrix values = preparation.graphs().coloured(
      preparation.apply(preparation.working_values(recordings), recordings.bounds(), runtime).values);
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
