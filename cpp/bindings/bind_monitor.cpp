#include "graphshift/monitor/monitor.hpp"
#include "regimes.hpp"

namespace graphshift::bindings {
namespace {

Monitor make_monitor(const py::dict& given) {
  MonitorOptions options;
  read(given, "run_length", options.run_length);
  read(given, "warm_up", options.warm_up);
  options.conditions = conditions_from(given);
  options.kinds = kinds_named(given["kinds"].cast<std::vector<std::string>>());
  return Monitor(options);
}

py::list run_update(Monitor& monitor, const MatrixView& rows) {
  // A few rows take less time than giving up the lock does.
  constexpr Index kFewRows = 16;
  const auto update = [&] { return monitor.update(rows); };
  py::list found;
  for (Alarm& alarm : rows.rows() < kFewRows && monitor.fitted() ? update() : without_gil(update)) {
    const py::object comparison =
        alarm.comparison.changes.empty() ? py::object(py::none()) : regimes_dict(alarm.comparison, {});
    found.append(py::make_tuple(alarm.row, alarm.change_point, names_of(alarm.kinds),
                                to_array(std::move(alarm.recent)), comparison));
  }
  return found;
}

/// A number that changes when a note comes or goes. It costs a row far less than the notes
/// would.
Index silences(const Monitor& monitor) {
  Index sum = static_cast<Index>(monitor.notes().size());
  for (const Note& note : monitor.notes())
    sum += note.topic == Topic::absent ? note.rows.back() * monitor.width() + note.columns[0] : 0;
  return sum;
}

}  // namespace

// The Python package holds a lock around each call.
void bind_monitor(py::module_& module) {
  py::class_<Monitor>(module, "Monitor", py::module_local())
      .def(py::init(&make_monitor))
      .def("fit",
           [](Monitor& monitor, const MatrixView& reference, const py::dict& given) {
             const Control control = control_from(given);
             without_gil([&] { monitor.fit(reference, control); });
           })
      .def("update", &run_update)
      .def("notes",
           [](const Monitor& monitor, const py::dict& given) { return worded(monitor.notes(), given); })
      .def("options",
           [](const Monitor& monitor) {
             const MonitorOptions& options = monitor.options();
             return py::dict("run_length"_a = options.run_length, "kinds"_a = names_of(options.kinds),
                             "warm_up"_a = options.warm_up,
                             "conditions"_a = py::dict("given"_a = options.conditions.given,
                                                       "categories"_a = options.conditions.categories,
                                                       "cycles"_a = options.conditions.cycles,
                                                       "clock"_a = options.conditions.clock));
           })
      .def("silences", &silences)
      .def_property_readonly("width", &Monitor::width)
      .def_property_readonly("rows_seen", &Monitor::rows_seen)
      .def_property_readonly("fitted", &Monitor::fitted)
      .def_property_readonly("watching", &Monitor::watching)
      .def("save", [](const Monitor& monitor) { return py::bytes(monitor.save()); })
      .def_static("load", [](const std::string& saved) { return Monitor::load(saved); });
}

}  // namespace graphshift::bindings
