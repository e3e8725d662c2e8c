#include "convert.hpp"
#include "graphshift/detect/detect.hpp"

namespace graphshift::bindings {
namespace {

/// Each change is its row, effect and evidence. Python keeps the rest, and matches it by the row.
py::dict run_strongest(const MatrixView& rows, const std::vector<std::tuple<Index, double, double>>& changes,
                       Index count, const py::dict& given) {
  Regimes all;
  for (const auto& facts : changes) {
    ChangePoint& change = all.changes.emplace_back();
    std::tie(change.row, change.effect, change.evidence) = facts;
  }
  DetectOptions options;
  read(given, "order", options.order);
  const Control control = control_from(given);
  Regimes kept = without_gil([&] { return strongest(rows, all, count, options, control); });
  Indices change_points;
  for (const ChangePoint& change : kept.changes) change_points.push_back(change.row);
  return py::dict("change_points"_a = to_array(change_points), "order"_a = kept.order,
                  "lag_coefs"_a = to_array(std::move(kept.lag_coefficients)), **segments_dict(kept.segments));
}

}  // namespace

void bind_strongest(py::module_& module) { module.def("strongest", &run_strongest); }

}  // namespace graphshift::bindings
