// What a service can ask of the library: little stack, honest limits on memory, and a way to stop.
#include <filesystem>
#include <fstream>

#include "check.hpp"
#include "core/memory.hpp"
#include "graphshift/autoregressive/autoregressive.hpp"
#include "graphshift/covariance/nearest.hpp"
#include "graphshift/detect/detect.hpp"
#include "graphshift/fused_graph/fused_graph.hpp"
#include "graphshift/regression/regression.hpp"

#ifdef __unix__
#include <pthread.h>
#endif

using namespace graphshift;

#if defined(__unix__) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
static void* run_every_method(void*) {
  Matrix wide = check::changing_series(500, 210, 250, 1);
  const Matrix narrow = wide.leftCols(40);
  wide(7, 3) = kMissing;
  const Regimes regimes = detect(wide);
  CHECK(regimes.changes.size() == 1 && std::abs(regimes.changes[0].row - 250) <= 3);
  CHECK(!fit_fused_graph(ScatterSeries::from_rows(narrow), {}).change_points.empty());
  CHECK(fit_segmentation(narrow, {}).change_points.size() == 1);
  CHECK(fit_autoregressive(narrow, {}).status.converged);
  CHECK(fit_regression(narrow.leftCols(5), narrow.middleCols(5, 2), {}).status.converged);
  return nullptr;
}

TEST(every_method_runs_on_a_stack_of_128_kilobytes) {
  pthread_attr_t attributes;
  pthread_t thread;
  CHECK(pthread_attr_init(&attributes) == 0 && pthread_attr_setstacksize(&attributes, 128 * 1024) == 0);
  CHECK(pthread_create(&thread, &attributes, run_every_method, nullptr) == 0 &&
        pthread_join(thread, nullptr) == 0);
}
#endif

TEST(a_function_without_a_control_can_be_interrupted) {
  const Matrix matrix = check::noise(300, 300, 0);
  {
    const Interruptible scope([] { return true; });
    CHECK(check::throws<Cancelled>([&] { nearest_positive_semidefinite(matrix); }));
  }
  CHECK(nearest_positive_semidefinite(matrix).rows() == 300);
}

TEST(free_memory_is_the_least_room_in_any_enclosing_group) {
  namespace fs = std::filesystem;
  const fs::path root = fs::temp_directory_path() / ("graphshift-" + std::to_string(std::random_device()()));
  const auto write = [&](const std::string& name, const char* text) {
    fs::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  };
  write("proc/meminfo", "MemTotal: 100 kB\nMemAvailable:   50 kB\n");
  CHECK(free_system_memory(root.string()) == 50 * 1024);

  write("proc/self/cgroup", "0::/slice/job\n");
  write("sys/fs/cgroup/slice/job/memory.max", "max\n");
  write("sys/fs/cgroup/slice/memory.max", "9000\n");
  write("sys/fs/cgroup/slice/memory.current", "5000\n");
  write("sys/fs/cgroup/slice/memory.stat", "anon 3500\ninactive_file 1000\nactive_file 500\n");
  CHECK(free_system_memory(root.string()) == 5500);

  write("proc/self/cgroup", "5:cpu:/other\n4:memory:/job\n");
  write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "4000\n");
  write("sys/fs/cgroup/memory/job/memory.usage_in_bytes", "3000\n");
  write("sys/fs/cgroup/memory/job/memory.stat", "inactive_file 1\ntotal_inactive_file 200\n");
  CHECK(free_system_memory(root.string()) == 1200);
  fs::remove_all(root);
}
