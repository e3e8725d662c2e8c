#include "graphshift/states/states.hpp"
#include "regimes.hpp"

namespace graphshift::bindings {
namespace {

py::dict run_fit_states(const MatrixView& rows, const Indices& lengths, const py::dict& given) {
  StatesOptions options;
  read(given, "n_states", options.n_states);
  read(given, "max_states", options.max_states);
  read(given, "switch_cost", options.switch_cost);
  read(given, "order", options.order);
  read(given, "own_units", options.own_units);
  read(given, "random_state", options.seed);
  options.conditions = conditions_from(given);
  options.kinds = kinds_named(given["kinds"].cast<std::vector<std::string>>());
  const Control control = control_from(given);
  GraphStates fit = without_gil([&] { return fit_states({rows, lengths}, options, control); });
  return py::dict("model"_a = py::bytes(fit.model.save()), "labels"_a = to_array(fit.labels),
                  "order"_a = fit.order, "lag_coefs"_a = to_array(std::move(fit.lag_coefficients)),
                  "transitions"_a = to_array(std::move(fit.transitions)),
                  "transition_counts"_a = to_array(std::move(fit.transition_counts)),
                  "occupancy"_a = to_array(std::move(fit.occupancy)),
                  "dwell_times"_a = to_array(std::move(fit.dwell_times)), "switch_cost"_a = fit.switch_cost,
                  "p_value"_a = fit.p_value, "own_graphs"_a = fit.own_graphs, "dispersion"_a = fit.dispersion,
                  "degrees"_a = fit.degrees, "own_units"_a = fit.own_units,
                  "adjusted"_a = to_array(std::move(fit.adjusted)), "criteria"_a = to_array(fit.criteria),
                  "notes"_a = worded(fit.notes, given), **segments_dict(fit.states));
}

/// Applies a method of the saved model to recordings.
template <class Method>
auto with_model(const std::string& saved, const MatrixView& rows, const Indices& lengths,
                const py::dict& given, const Method& method) {
  const Control control = control_from(given);
  return without_gil(
      [&] { return std::invoke(method, StateModel::load(saved), Recordings(rows, lengths), control); });
}

}  // namespace

void bind_states(py::module_& module) {
  using Saved = const std::string&;
  module.def("fit_states", &run_fit_states);
  module.def("states_shape", [](Saved saved) {
    const StateModel model = StateModel::load(saved);
    return std::pair{model.n_states(), model.width()};
  });
  module.def("predict_states",
             [](Saved saved, const MatrixView& rows, const Indices& lengths, const py::dict& given) {
               return to_array(with_model(saved, rows, lengths, given, &StateModel::predict));
             });
  module.def("state_probabilities",
             [](Saved saved, const MatrixView& rows, const Indices& lengths, const py::dict& given) {
               return to_array(with_model(saved, rows, lengths, given, &StateModel::predict_proba));
             });
  module.def("filter_states",
             [](Saved saved, const MatrixView& rows, const Indices& lengths, const py::dict& given) {
               return to_array(with_model(saved, rows, lengths, given, &StateModel::filter));
             });
  module.def("score_states",
             [](Saved saved, const MatrixView& rows, const Indices& lengths, const py::dict& given) {
               return with_model(saved, rows, lengths, given, &StateModel::score);
             });
  module.def("rows_of_state", [](Saved saved, const MatrixView& rows, const Indices& lengths,
                                 const Indices& labels, Index state, const py::dict& given) {
    return to_array(
        with_model(saved, rows, lengths, given,
                   [&](const StateModel& model, const Recordings& recordings, const Control& control) {
                     return model.rows_of(recordings, labels, state, control);
                   }));
  });
}

}  // namespace graphshift::bindings
