// A Regimes as the Python package reads it.
#pragma once

#include "convert.hpp"
#include "graphshift/compare/regimes.hpp"

namespace graphshift::bindings {

/// Of the option "kinds", a list of names.
Kinds read_kinds(const py::dict& options);

/// Moves the matrices out. `regimes/record.py` names the columns of the tables.
py::dict regimes_dict(Regimes& regimes, const py::dict& options);

}  // namespace graphshift::bindings
