#include "graphshift/compare/compare.hpp"
#include "regimes.hpp"

namespace graphshift::bindings {
namespace {

template <class Compare>
py::dict two_sided(const py::dict& given, const Compare& compare) {
  CompareOptions options;
  read(given, "order", options.order);
  read(given, "factors", options.factors);
  options.conditions = conditions_from(given);
  if (given.contains("kinds")) options.kinds = kinds_named(given["kinds"].cast<std::vector<std::string>>());
  const Control control = control_from(given);
  Regimes regimes = without_gil([&] { return compare(options, control); });
  return regimes_dict(regimes, given);
}

}  // namespace

void bind_compare(py::module_& module) {
  module.def("compare_at", [](const MatrixView& rows, const Indices& change_rows, const py::dict& given) {
    return two_sided(given, [&](const auto&... rest) { return compare_at(rows, change_rows, rest...); });
  });
  module.def("compare", [](const MatrixView& first, const MatrixView& second, const py::dict& given) {
    return two_sided(given, [&](const auto&... rest) { return compare(first, second, rest...); });
  });
}

}  // namespace graphshift::bindings
