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

/// The position of the option's value among `names`, or `otherwise` when it is absent.
int read_choice_index(const py::dict& options, const char* name, std::initializer_list<const char*> names,
                      int otherwise);

/// `names` lists the enumerators in order.
template <class Enum>
void read_choice(const py::dict& options, const char* name, std::initializer_list<const char*> names,
                 Enum& field) {
  field = static_cast<Enum>(read_choice_index(options, name, names, static_cast<int>(field)));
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
