#pragma once

#include <string>

#include "graphshift/core/types.hpp"

namespace graphshift {

/// The most copies of its series that a fit without cleaning holds at once.
inline constexpr double kSeriesCopies = 3;

/// Bytes that Linux can still give, within the limits of this process's control group and of those above it.
/// Infinite on other systems. `root` goes before every path.
double free_system_memory(const std::string& root);

/// Bytes that a call with so many threads can still allocate, also within the process's own limits.
double usable_memory(int threads);

/// Asks Linux for large pages in memory that has not been written yet, if there is much of it. Its first use
/// then takes far fewer faults.
void prefer_large_pages(void* start, std::size_t bytes);

/// An uninitialised matrix in such memory.
Matrix large_matrix(Index rows, Index columns);

/// What to tell someone whose table is too wide.
std::string wide_table_hint(Index rows, Index columns);

}  // namespace graphshift
