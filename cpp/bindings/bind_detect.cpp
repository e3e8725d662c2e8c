#include "graphshift/detect/detect.hpp"
#include "regimes.hpp"

namespace graphshift::bindings {
namespace {

py::dict run_detect(const MatrixView& rows, const py::dict& given) {
  DetectOptions options;
  read(given, "min_size", options.min_size);
  read(given, "order", options.order);
  read(given, "false_alarm_rate", options.false_alarm_rate);
  read_choice(given, "method",
              {{"auto", Candidates::scan},
               {"segmentation", Candidates::segmentation},
               {"group_fused", Candidates::group_fused},
               {"independent_fused", Candidates::independent_fused}},
              options.candidates);
  read(given, "n_changes", options.n_changes);
  options.kinds = kinds_named(given["kinds"].cast<std::vector<std::string>>());
  const Control control = control_from(given);
  Indices lengths;
  read(given, "lengths", lengths);
  Regimes regimes = without_gil([&] {
    return lengths.empty() ? detect(rows, options, control)
                           : detect_shared({rows, lengths}, options, control);
  });
  return regimes_dict(regimes, given);
}

}  // namespace

void bind_detect(py::module_& module) { module.def("detect", &run_detect); }

}  // namespace graphshift::bindings
