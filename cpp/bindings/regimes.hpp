// A Regimes as the Python package reads it.
#pragma once

#include "convert.hpp"
#include "graphshift/compare/regimes.hpp"
#include "graphshift/series/conditions.hpp"

namespace graphshift::bindings {

py::tuple names_of(Kinds kinds);
Kinds kinds_named(const std::vector<std::string>& names);

/// From the option "conditions", if there is one.
Conditions conditions_from(const py::dict& options);

/// Moves the matrices out. `regimes/record.py` names the columns of the tables.
py::dict regimes_dict(Regimes& regimes, const py::dict& options);

}  // namespace graphshift::bindings
