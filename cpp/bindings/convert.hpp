// Options arrive as a dict and results leave as one; the Python package gives both their public shape.
#pragma once

#include <pybind11/eigen.h>
#include <pybind11/stl.h>

#include <string>

#include "graphshift/core/errors.hpp"
#include "graphshift/core/status.hpp"
#include "graphshift/series/models.hpp"
#include "graphshift/series/notes.hpp"
#include "interpreter.hpp"

namespace graphshift::bindings {

using namespace pybind11::literals;

/// Leaves `field` at its default when the option is absent or None.
template <class Field>
void read(const py::dict& options, const char* name, Field& field) {
  if (options.contains(name) && !options[name].is_none()) field = options[name].cast<Field>();
}

/// The position of the option's value among `names`.
std::size_t choice_among(const py::dict& options, const char* name, const std::vector<const char*>& names);

/// Leaves `field` at its default when the option is absent.
template <class Value>
void read_choice(const py::dict& options, const char* name,
                 std::initializer_list<std::pair<const char*, std::common_type_t<Value>>> choices,
                 Value& field) {
  if (!options.contains(name)) return;
  std::vector<const char*> names;
  for (const auto& choice : choices) names.push_back(choice.first);
  field = choices.begin()[choice_among(options, name, names)].second;
}

template <class PathOptions>
PathOptions read_path(const py::dict& options) {
  PathOptions path;
  read(options, "lambda1s", path.lambda1s);
  read(options, "lambda2s", path.lambda2s);
  read(options, "steps", path.steps);
  read(options, "ratio", path.ratio);
  read(options, "max_segments", path.max_segments);
  return path;
}

template <class Function>
auto without_gil(const Function& function) {
  const ReleasedGil released;
  return function();
}

/// The text of each note, with the names that the options "name_column" and "name_row" give.
py::list worded(const std::vector<Note>& notes, const py::dict& options);

/// Moves the matrices out.
py::dict segments_dict(SegmentModels& segments);
py::dict to_dict(const Status& status);
py::array to_array(Matrix matrix);
py::array to_array(const Vector& vector);
py::array to_array(const Indices& indices);

}  // namespace graphshift::bindings
