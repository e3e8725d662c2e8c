#include "core/runtime.hpp"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

#include "core/memory.hpp"
#include "core/require.hpp"

namespace graphshift {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto kPollInterval = std::chrono::milliseconds(50);
constexpr auto kSpinTime = std::chrono::microseconds(200);
constexpr double kParallelFlops = 1e5;

/// Loops follow one another within microseconds, sooner than a sleeping thread wakes.
template <class Condition>
bool spin_until(const Condition& condition) {
  const auto deadline = Clock::now() + kSpinTime;
  while (!condition()) {
    if (Clock::now() > deadline) return false;
    std::this_thread::yield();
  }
  return true;
}

}  // namespace

struct Runtime::State {
  Control control;
  std::thread::id caller = std::this_thread::get_id();
  Clock::time_point next_poll = Clock::now();
  std::atomic<bool> cancelled{false};
  std::atomic<int> quiet{0};

  std::vector<std::thread> workers;
  std::mutex mutex;
  std::condition_variable started, finished;
  std::atomic<long> generation{0};
  std::atomic<int> busy{0};
  bool closing = false;
  bool in_loop = false;

  const std::function<void(Index)>* task = nullptr;
  Index tasks = 0;
  std::atomic<Index> next_task{0};
  std::exception_ptr failure;
  Index failed_task = 0;

  void fail(Index index) {
    const std::lock_guard<std::mutex> lock(mutex);
    if (!failure || index < failed_task) {
      failure = std::current_exception();
      failed_task = index;
    }
    next_task = tasks;
  }

  void drain() {
    for (Index i = next_task++; i < tasks; i = next_task++) {
      try {
        if (cancelled) throw Cancelled();
        (*task)(i);
      } catch (...) {
        fail(i);
      }
    }
  }

  void work(long seen) {
    const auto ready = [&] { return generation != seen; };
    for (;; ++seen) {
      if (!spin_until(ready)) {
        std::unique_lock<std::mutex> lock(mutex);
        started.wait(lock, ready);
      }
      if (closing) return;
      drain();
      const std::lock_guard<std::mutex> lock(mutex);
      if (--busy == 0) finished.notify_one();
    }
  }

  void wake_workers() {
    const std::lock_guard<std::mutex> lock(mutex);
    busy = static_cast<int>(workers.size());
    ++generation;
    started.notify_all();
  }
};

Runtime::Runtime(const Control& control) : state_(std::make_unique<State>()) {
  require(control.threads >= 1, "threads must be at least 1, got ", control.threads);
  require_non_negative(control.memory_limit, "memory_limit");
  state_->control = control;
}

Runtime::~Runtime() {
  state_->closing = true;
  state_->wake_workers();
  for (std::thread& worker : state_->workers) worker.join();
}

int Runtime::threads() const { return state_->control.threads; }

void Runtime::poll() {
  State& s = *state_;
  if (!s.cancelled && s.control.interrupted && std::this_thread::get_id() == s.caller &&
      Clock::now() >= s.next_poll) {
    s.next_poll = Clock::now() + kPollInterval;
    s.cancelled = s.control.interrupted();
  }
  if (s.cancelled) throw Cancelled();
}

void Runtime::report(const Progress& progress) {
  poll();
  if (state_->control.progress && state_->quiet == 0) state_->control.progress(progress);
}

void Runtime::parallel_for(Index tasks, double flops, const std::function<void(Index)>& task) {
  State& s = *state_;
  const Quiet quiet(*this);
  const bool large = flops >= kParallelFlops;
  if (s.control.threads == 1 || tasks < 2 || !large || s.in_loop) {
    const bool long_tasks = flops >= kParallelFlops * static_cast<double>(tasks);
    for (Index i = 0; i < tasks; ++i) {
      if (large && (long_tasks || i % 256 == 0)) poll();
      task(i);
    }
    return;
  }
  while (count(s.workers) + 1 < std::min<Index>(s.control.threads, tasks)) {
    s.workers.emplace_back([&s, seen = s.generation.load()] { s.work(seen); });
  }
  const std::function<void(Index)> polled = [&](Index i) {
    poll();
    task(i);
  };
  s.task = &polled;
  s.tasks = tasks;
  s.next_task = 0;
  s.in_loop = true;
  s.wake_workers();
  s.drain();
  const auto idle = [&] { return s.busy == 0; };
  while (!spin_until(idle)) {
    try {
      poll();
    } catch (...) {
      s.fail(-1);
    }
    std::unique_lock<std::mutex> lock(s.mutex);
    s.finished.wait_for(lock, kPollInterval, idle);
  }
  s.in_loop = false;
  if (s.failure) std::rethrow_exception(std::exchange(s.failure, nullptr));
}

void Runtime::require_memory(double doubles, const std::string& hint) const {
  constexpr double kGigabyte = 1e9;
  const double bytes = doubles * sizeof(double);
  double limit = state_->control.memory_limit;
  if (limit == 0) {
    if (bytes < 0.05 * kGigabyte) return;  // Not worth asking the system.
    limit = usable_memory();
  }
  if (bytes <= limit) return;
  const auto rounded = [](double size) { return std::round(100 * size / kGigabyte) / 100; };
  throw TooLarge(concatenate("this needs about ", rounded(bytes), " GB of memory and ", rounded(limit),
                             " GB can be used. ", hint));
}

Runtime::Quiet::Quiet(Runtime& runtime) : runtime_(runtime) { ++runtime_.state_->quiet; }

Runtime::Quiet::~Quiet() { --runtime_.state_->quiet; }

}  // namespace graphshift
