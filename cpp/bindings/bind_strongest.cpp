#include "graphshift/detect/detect.hpp"
#include "regimes.hpp"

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
  return regimes_dict(kept, given);
}

}  // namespace

void bind_strongest(py::module_& module) { module.def("strongest", &run_strongest); }

}  // namespace graphshift::bindings
