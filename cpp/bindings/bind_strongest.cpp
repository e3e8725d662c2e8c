#include "graphshift/detect/detect.hpp"
#include "regimes.hpp"

namespace graphshift::bindings {
namespace {

/// Each change is its row, effect, evidence, p-value and kinds. Python keeps the rest, and matches it by the
/// row.
py::dict run_strongest(
    const MatrixView& rows,
    const std::vector<std::tuple<Index, double, double, double, std::vector<std::string>>>& changes,
    Index count, const py::dict& given) {
  Regimes all;
  for (const auto& [row, effect, evidence, p_value, kinds] : changes)
    all.changes.push_back({row, p_value, evidence, row, row, effect, kinds_named(kinds)});
  DetectOptions options;
  read(given, "order", options.order);
  read(given, "factors", options.factors);
  options.conditions = conditions_from(given);
  const Control control = control_from(given);
  Indices lengths;
  read(given, "lengths", lengths);
  Regimes kept = without_gil([&] { return strongest_shared({rows, lengths}, all, count, options, control); });
  return regimes_dict(kept, given);
}

}  // namespace

void bind_strongest(py::module_& module) { module.def("strongest", &run_strongest); }

}  // namespace graphshift::bindings
