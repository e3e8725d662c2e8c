#include "convert.hpp"
#include "graphshift/detect/detect.hpp"

namespace graphshift::bindings {
namespace {

py::dict run_detect(const MatrixView& rows, const py::dict& given) {
  DetectOptions options;
  read(given, "min_size", options.min_size);
  read(given, "order", options.order);
  read(given, "false_alarm_rate", options.false_alarm_rate);
  read_choice(given, "method", {"auto", "segmentation", "group_fused", "independent_fused"},
              options.candidates);
  read(given, "seed", options.seed);
  const Control control = control_from(given);
  Regimes regimes = without_gil([&] { return detect(rows, options, control); });
  py::list changes;
  for (const ChangePoint& c : regimes.changes)
    changes.append(py::make_tuple(c.row, c.earliest, c.latest, c.p_value, c.evidence));
  return py::dict("changes"_a = changes, "order"_a = regimes.order,
                  "lag_coefs"_a = to_array(std::move(regimes.lag_coefficients)),
                  "min_size"_a = regimes.min_size, "notes"_a = worded(regimes.notes, given),
                  **segments_dict(regimes.segments));
}

}  // namespace

void bind_detect(py::module_& module) { module.def("detect", &run_detect); }

}  // namespace graphshift::bindings
