#include "graphshift/detect/clean.hpp"
#include "graphshift/detect/detect.hpp"
#include "regimes.hpp"

namespace graphshift::bindings {
namespace {

py::dict run_detect(const MatrixView& rows, const py::dict& given) {
  DetectOptions options;
  read(given, "min_size", options.min_size);
  read(given, "order", options.order);
  read(given, "factors", options.factors);
  options.conditions = conditions_from(given);
  read(given, "false_alarm_rate", options.false_alarm_rate);
  read_choice(given, "method",
              {{"auto", Candidates::scan},
               {"segmentation", Candidates::segmentation},
               {"group_fused", Candidates::group_fused},
               {"independent_fused", Candidates::independent_fused}},
              options.candidates);
  read(given, "n_changes", options.n_changes);
  read(given, "min_effect", options.min_effect);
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

py::dict run_clean(const MatrixView& rows, const py::dict& given) {
  CleanOptions options;
  read(given, "independent_rows", options.independent_rows);
  options.conditions = conditions_from(given);
  const Control control = control_from(given);
  Cleaned cleaned = without_gil([&] { return clean(rows, options, control); });
  py::list decisions;
  for (const ColumnDecisions& c : cleaned.columns) {
    decisions.append(py::dict("used"_a = c.used, "ranked"_a = c.ranked, "seasonal"_a = c.seasonal,
                              "order"_a = c.order, "outliers"_a = c.outliers, "repeated"_a = c.repeated,
                              "stuck"_a = c.stuck));
  }
  return py::dict(
      "levels"_a = to_array(std::move(cleaned.levels)), "sizes"_a = to_array(std::move(cleaned.sizes)),
      "shocks"_a = to_array(std::move(cleaned.shocks)), "level_steps"_a = to_array(cleaned.level_steps),
      "scale_steps"_a = to_array(cleaned.scale_steps), "memory_steps"_a = to_array(cleaned.memory_steps),
      "filter_ends"_a = cleaned.filter_ends, "decisions"_a = decisions,
      "notes"_a = worded(cleaned.notes, given));
}

}  // namespace

void bind_detect(py::module_& module) {
  module.def("detect", &run_detect);
  module.def("clean", &run_clean);
}

}  // namespace graphshift::bindings
