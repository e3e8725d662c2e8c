#include "core/runtime.hpp"

#include <chrono>
#include <cmath>

#include "core/memory.hpp"
#include "core/require.hpp"
#include "core/thread_pool.hpp"

namespace graphshift {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto kPollInterval = std::chrono::milliseconds(50);
constexpr double kParallelFlops = 1e5;

}  // namespace

struct Runtime::State {
  explicit State(const Control& given) : control(given), pool(given.threads) {}

  bool on_caller() const { return std::this_thread::get_id() == caller; }

  void ask_caller() noexcept {
    if (cancelled || !control.interrupted || !on_caller() || Clock::now() < next_poll) return;
    next_poll = Clock::now() + kPollInterval;
    try {
      cancelled = control.interrupted();
    } catch (...) {
      interruption = std::current_exception();
      cancelled = true;
    }
  }

  Control control;
  std::thread::id caller = std::this_thread::get_id();
  Clock::time_point next_poll = Clock::now();
  std::exception_ptr interruption;  // What `interrupted` threw, as Python's signal handlers do.
  std::atomic<bool> cancelled{false};
  std::atomic<int> quiet{0};
  ThreadPool pool;
};

Runtime::Runtime(const Control& control) : state_(std::make_unique<State>(control)) {
  require(control.threads >= 1, "threads must be at least 1, got ", control.threads);
  require_non_negative(control.memory_limit, "memory_limit");
}

Runtime::~Runtime() = default;

void Runtime::poll() {
  State& s = *state_;
  s.ask_caller();
  if (!s.cancelled) return;
  if (s.on_caller() && s.interruption) std::rethrow_exception(s.interruption);
  throw Cancelled();
}

void Runtime::report(const Progress& progress) {
  poll();
  if (state_->control.progress && state_->quiet == 0) state_->control.progress(progress);
}

void Runtime::parallel_for(Index tasks, double flops, const std::function<void(Index)>& task) {
  State& s = *state_;
  const Quiet quiet(*this);
  const bool large = flops >= kParallelFlops;
  if (s.control.threads == 1 || tasks < 2 || !large) {
    const bool long_tasks = flops >= kParallelFlops * static_cast<double>(tasks);
    for (Index i = 0; i < tasks; ++i) {
      if (large && (long_tasks || i % 256 == 0)) poll();
      task(i);
    }
    return;
  }
  const auto polled = [&](Index i) {
    poll();
    task(i);
  };
  try {
    s.pool.run(tasks, polled, [&s] { s.ask_caller(); });
  } catch (const Cancelled&) {
    poll();  // On the caller's thread, for the reason.
    throw;
  }
  poll();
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
