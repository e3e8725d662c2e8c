#include "convert.hpp"

namespace graphshift::bindings {

std::size_t choice_among(const py::dict& options, const char* name, const std::vector<const char*>& names) {
  const py::object value = options[name];
  std::string allowed;
  std::size_t index = 0;
  for (const char* candidate : names) {
    if (py::isinstance<py::str>(value) && value.cast<std::string>() == candidate) return index;
    allowed += std::string(index++ > 0 ? ", '" : "'") + candidate + "'";
  }
  throw InvalidArgument(std::string(name) + " must be one of " + allowed + "; got " +
                        std::string(py::repr(value)));
}

py::list worded(const std::vector<Note>& notes, const py::dict& options) {
  const auto namer = [&](const char* key) -> Namer {
    if (!options.contains(key)) return {};
    return [name = py::object(options[key])](Index i) {
      return call(name, py::make_tuple(i)).cast<std::string>();
    };
  };
  py::list made;
  if (notes.empty()) return made;
  const py::object make = options.contains("make_note")
                              ? py::object(options["make_note"])
                              : py::module_::import("graphshift.notes").attr("Note");
  for (const Note& note : notes) {
    const std::optional<Index> recording = note.recording < 0 ? std::nullopt : std::optional(note.recording);
    made.append(call(
        make, py::make_tuple(describe(note, namer("name_column"), namer("name_row")), name_of(note.topic),
                             names_rows(note.topic) ? note.rows : Indices{}, note.columns, recording)));
  }
  return made;
}

py::dict segments_dict(SegmentModels& segments) {
  return py::dict("means"_a = to_array(std::move(segments.means)),
                  "variances"_a = to_array(std::move(segments.variances)),
                  "observed"_a = to_array(std::move(segments.observed)),
                  "precisions"_a = to_array(std::move(segments.precisions)));
}

py::dict to_dict(const Status& status) {
  return py::dict("objective"_a = status.objective, "duality_gap"_a = status.duality_gap,
                  "converged"_a = status.converged, "n_iter"_a = status.iterations);
}

py::array to_array(Matrix matrix) { return py::cast(std::move(matrix)); }

py::array to_array(const Vector& vector) { return py::array_t<double>(vector.size(), vector.data()); }

py::array to_array(const Indices& indices) {
  return py::array_t<Index>(static_cast<Index>(indices.size()), indices.data());
}

}  // namespace graphshift::bindings
