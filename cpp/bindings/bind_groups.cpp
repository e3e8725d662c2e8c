#include "graphshift/groups/groups.hpp"
#include "regimes.hpp"

namespace graphshift::bindings {
namespace {

template <class Real>
std::function<Matrix()> reader_of(const py::array& array) {
  constexpr auto kSize = static_cast<py::ssize_t>(sizeof(Real));
  return [data = static_cast<const Real*>(array.data()), rows = array.shape(0), columns = array.shape(1),
          down = array.strides(0) / kSize, across = array.strides(1) / kSize] {
    Matrix copy(rows, columns);
    for (Index t = 0; t < rows && across == 1; ++t) std::copy_n(data + t * down, columns, copy.row(t).data());
    for (Index j = 0; j < columns && across != 1; ++j) {
      for (Index t = 0; t < rows; ++t) copy(t, j) = data[t * down + j * across];
    }
    return copy;
  };
}

/// Of aligned matrices of single or double precision, in any layout. They must outlive the result.
Group group_of(const std::vector<py::array>& arrays) {
  std::vector<std::function<Matrix()>> readers;
  for (const py::array& array : arrays) {
    const bool single = array.dtype().equal(py::dtype::of<float>());
    if (array.ndim() != 2 || !(single || array.dtype().equal(py::dtype::of<double>())))
      throw InvalidArgument("a recording must be a matrix of floats");
    readers.push_back(single ? reader_of<float>(array) : reader_of<double>(array));
  }
  return {static_cast<Index>(arrays.size()), [readers](Index subject) { return readers[subject](); }};
}

template <class Compare>
py::dict compared(const py::dict& given, const Compare& compare) {
  GroupOptions options;
  read(given, "order", options.order);
  read(given, "other_kinds", options.other_kinds);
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
  module.def("compare_groups", [](const std::vector<py::array>& first, const std::vector<py::array>& second,
                                  const py::dict& given) {
    const Group a = group_of(first), b = group_of(second);
    return compared(given, [&](const auto&... rest) { return compare_groups(a, b, rest...); });
  });
  module.def("compare_people", [](const MatrixView& first, const MatrixView& second, const py::dict& given) {
    return compared(given, [&](const auto&... rest) { return compare_people(first, second, rest...); });
  });
}

}  // namespace graphshift::bindings
