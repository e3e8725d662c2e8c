#include "core/memory.hpp"

#include <fstream>
#include <memory>

#include "core/require.hpp"

#ifdef _WIN32
#define NOMINMAX
#include <windows.h>
#else
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#endif

namespace graphshift {
namespace {

constexpr double kKilobyte = 1024;

/// The number after `key` at the start of a line, or without a key the number that starts the file.
double number_in(const std::string& path, const std::string& key, double otherwise) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.compare(0, key.size(), key) != 0) continue;
    double number = 0;
    return std::istringstream(line.substr(key.size())) >> number ? number : otherwise;
  }
  return otherwise;
}

/// The files of one version of Linux's control groups. The system gives up cached files when it must.
struct GroupFiles {
  const char *mount, *limit, *usage, *cache;
};
constexpr GroupFiles kUnified{"/sys/fs/cgroup", "/memory.max", "/memory.current", ""};
constexpr GroupFiles kLegacy{"/sys/fs/cgroup/memory", "/memory.limit_in_bytes", "/memory.usage_in_bytes",
                             "total_"};

/// The least room in `group` and in the groups above it.
double room_in_group(const std::string& root, const GroupFiles& files, std::string group) {
  double room = kInfinity;
  for (;; group.erase(group.rfind('/'))) {
    const std::string folder = root + files.mount + group;
    if (const double limit = number_in(folder + files.limit, "", kInfinity); limit < kInfinity) {
      double used = number_in(folder + files.usage, "", 0);
      for (const char* cache : {"active_file ", "inactive_file "})
        used -= number_in(folder + "/memory.stat", std::string(files.cache) + cache, 0);
      room = std::min(room, limit - std::max(used, 0.0));
    }
    if (group.find('/') == std::string::npos) return room;
  }
}

}  // namespace

double free_system_memory(const std::string& root) {
  double room = kKilobyte * number_in(root + "/proc/meminfo", "MemAvailable:", kInfinity);
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {  // Each is number:controllers:path.
    const std::size_t first = line.find(':'), second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (!controllers.empty() && controllers.find("memory") == std::string::npos) continue;
    room = std::min(room,
                    room_in_group(root, controllers.empty() ? kUnified : kLegacy, line.substr(second + 1)));
  }
  return std::max(room, 0.0);
}

double usable_memory([[maybe_unused]] int threads) {
#ifdef _WIN32
  MEMORYSTATUSEX status;
  status.dwLength = sizeof status;
  return GlobalMemoryStatusEx(&status) ? static_cast<double>(status.ullAvailPhys) : kInfinity;
#else
  constexpr double kAddressesPerThread = 72e6;  // The usual stack, and the allocator's arena.
  double room = free_system_memory("");
  if (const long pages = sysconf(_SC_PHYS_PAGES); pages > 0)
    room = std::min(room, static_cast<double>(pages) * static_cast<double>(sysconf(_SC_PAGESIZE)));
  const auto obey = [&](auto resource, const char* usage, double reserve) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return;
    const double used = kKilobyte * number_in("/proc/self/status", usage, 0);
    room = std::min(room, static_cast<double>(limit.rlim_cur) - used - reserve);
  };
  obey(RLIMIT_AS, "VmSize:", (threads - 1) * kAddressesPerThread);
  obey(RLIMIT_DATA, "VmData:", 0);
  return std::max(room, 0.0);
#endif
}

void prefer_large_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kLargePage = 2 << 20;
  if (std::align(kLargePage, kLargePage, start, bytes))
    madvise(start, bytes / kLargePage * kLargePage, MADV_HUGEPAGE);  // Only advice, so a refusal is no error.
#endif
}

Matrix large_matrix(Index rows, Index columns) {
  Matrix result(rows, columns);
  prefer_large_pages(result.data(), sizeof(double) * result.size());
  return result;
}

std::string wide_table_hint(Index rows, Index columns) {
  return concatenate("The table has ", rows, " rows and ", columns, " columns. ",
                     columns > rows
                         ? "Rows must be time and columns variables: transpose it if it is the other "
                           "way round, or select fewer columns."
                         : "Select fewer columns or rows.");
}

}  // namespace graphshift
