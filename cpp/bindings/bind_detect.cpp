#include "convert.hpp"
#include "graphshift/detect/detect.hpp"

namespace graphshift::bindings {
namespace {

Kinds kinds_named(const std::vector<std::string>& names) {
  Kinds kinds;
  for (const std::string& name : names) {
    const auto kind =
        std::find_if(kEveryKind.begin(), kEveryKind.end(), [&](Kind each) { return name == name_of(each); });
    if (kind == kEveryKind.end()) {
      throw InvalidArgument("kinds must be 'all', or any of 'mean', 'variance', 'memory' and 'graph'; got '" +
                            name + "'");
    }
    kinds.add(*kind);
  }
  return kinds;
}

py::tuple names_of(Kinds kinds) {
  py::list names;
  for (const Kind kind : kEveryKind) {
    if (kinds.has(kind)) names.append(name_of(kind));
  }
  return names;
}

py::dict run_detect(const MatrixView& rows, const py::dict& given) {
  DetectOptions options;
  read(given, "min_size", options.min_size);
  read(given, "order", options.order);
  read(given, "false_alarm_rate", options.false_alarm_rate);
  read_choice(given, "method", {"auto", "segmentation", "group_fused", "independent_fused"},
              options.candidates);
  read(given, "n_changes", options.n_changes);
  options.kinds = kinds_named(given["kinds"].cast<std::vector<std::string>>());
  const Control control = control_from(given);
  Regimes regimes = without_gil([&] { return detect(rows, options, control); });
  py::list changes, kinds;
  for (const ChangePoint& c : regimes.changes) {
    changes.append(py::make_tuple(c.row, c.earliest, c.latest, c.p_value, c.evidence, c.effect));
    kinds.append(names_of(c.kinds));
  }
  return py::dict("changes"_a = changes, "kinds"_a = kinds, "curve"_a = to_array(regimes.curve),
                  "order"_a = regimes.order, "lag_coefs"_a = to_array(std::move(regimes.lag_coefficients)),
                  "min_size"_a = regimes.min_size, "notes"_a = worded(regimes.notes, given),
                  **segments_dict(regimes.segments));
}

}  // namespace

void bind_detect(py::module_& module) { module.def("detect", &run_detect); }

}  // namespace graphshift::bindings
