#include "graphshift/groups/groups.hpp"
#include "regimes.hpp"

namespace graphshift::bindings {
namespace {

using Arrays = std::vector<py::array_t<double, py::array::c_style | py::array::forcecast>>;

std::vector<RecordingView> views_of(const Arrays& arrays) {
  std::vector<RecordingView> views;
  for (const auto& array : arrays) views.emplace_back(array.data(), array.shape(0), array.shape(1));
  return views;
}

template <class Compare>
py::dict compared(const py::dict& given, const Compare& compare) {
  GroupOptions options;
  read(given, "order", options.order);
  read(given, "paired", options.paired);
  read(given, "covariates", options.covariates);
  read(given, "covariate_names", options.covariate_names);
  read(given, "permutations", options.permutations);
  read(given, "random_state", options.seed);
  options.conditions = conditions_from(given);
  options.kinds = kinds_named(given["kinds"].cast<std::vector<std::string>>());
  const Control control = control_from(given);
  GroupComparison result = without_gil([&] { return compare(options, control); });
  py::dict fit = regimes_dict(result.regimes, given);
  fit["subject_values"] = to_array(std::move(result.values));
  return fit;
}

}  // namespace

void bind_groups(py::module_& module) {
  module.def("compare_groups", [](const Arrays& first, const Arrays& second, const py::dict& given) {
    const std::vector<RecordingView> a = views_of(first), b = views_of(second);
    return compared(given, [&](const auto&... rest) { return compare_groups(a, b, rest...); });
  });
  module.def("compare_people", [](const MatrixView& first, const MatrixView& second, const py::dict& given) {
    return compared(given, [&](const auto&... rest) { return compare_people(first, second, rest...); });
  });
}

}  // namespace graphshift::bindings
