#pragma once

#include <string>

#include "graphshift/core/types.hpp"

namespace graphshift {

/// Bytes that this process may use: the least of physical memory, its address space and its container's
/// limit.
double usable_memory();

/// What to tell someone whose table is too wide.
std::string wide_table_hint(Index rows, Index columns);

}  // namespace graphshift
