#include "core/memory.hpp"

#include <fstream>

#include "core/require.hpp"

#ifdef _WIN32
#define NOMINMAX
#include <windows.h>
#else
#include <sys/resource.h>
#include <unistd.h>
#endif

namespace graphshift {

double usable_memory() {
#ifdef _WIN32
  MEMORYSTATUSEX status;
  status.dwLength = sizeof status;
  return GlobalMemoryStatusEx(&status) ? static_cast<double>(status.ullTotalPhys) : kInfinity;
#else
  const long pages = sysconf(_SC_PHYS_PAGES);
  double bytes =
      pages > 0 ? static_cast<double>(pages) * static_cast<double>(sysconf(_SC_PAGESIZE)) : kInfinity;
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
  for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    double container = 0;
    if (std::ifstream(path) >> container) bytes = std::min(bytes, container);
  }
  return bytes;
#endif
}

std::string wide_table_hint(Index rows, Index columns) {
  return concatenate("The table has ", rows, " rows and ", columns, " columns. ",
                     columns > rows
                         ? "Rows must be time and columns variables: transpose it if it is the other "
                           "way round, or select fewer columns."
                         : "Select fewer columns or rows.");
}

}  // namespace graphshift
