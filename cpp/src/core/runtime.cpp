#include "core/runtime.hpp"

#include <chrono>
#include <cmath>

#include "core/memory.hpp"
#include "core/require.hpp"
#include "core/thread_pool.hpp"

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "graphshift marks missing values with NaN. Compile it with -fno-fast-math."
#endif

namespace graphshift {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto kPollInterval = std::chrono::milliseconds(50);
constexpr double kParallelFlops = 1e5;

thread_local Runtime* current = nullptr;

}  // namespace

/// Says for which call this thread works. An inner call that cannot be interrupted leaves the outer in
/// charge.
class WorkingFor {
 public:
  WorkingFor(Runtime* runtime, const Control& control) {
    if (control.interrupted) current = runtime;
  }
  ~WorkingFor() { current = outer_; }
  WorkingFor(const WorkingFor&) = delete;
  WorkingFor& operator=(const WorkingFor&) = delete;

 private:
  Runtime* const outer_ = current;
};

struct Runtime::State {
  State(const Control& given, Runtime* owner) : control(given), working(owner, given), pool(given.threads) {}

  bool on_caller() const { return std::this_thread::get_id() == caller; }

  // The pool calls this while other threads use its stack, so what `interrupted` throws has to wait.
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
  WorkingFor working;
  std::thread::id caller = std::this_thread::get_id();
  Clock::time_point next_poll = Clock::now();
  std::exception_ptr interruption;  // What `interrupted` threw, as Python's signal handlers do.
  std::atomic<bool> cancelled{false};
  std::atomic<int> quiet{0};
  ThreadPool pool;
};

Runtime::Runtime(const Control& control) : state_(std::make_unique<State>(control, this)) {
  require(control.threads >= 1, "threads must be at least 1, got ", control.threads);
  require_non_negative(control.memory_limit, "memory_limit");
}

Runtime::~Runtime() = default;

void Runtime::poll() {
  State& s = *state_;
  if (!s.control.interrupted && current != nullptr) return current->poll();
  s.ask_caller();
  if (!s.cancelled) return;
  if (s.on_caller() && s.interruption) std::rethrow_exception(s.interruption);
  throw Cancelled();
}

void Runtime::poll_current() {
  if (current != nullptr) current->poll();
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
    const WorkingFor working(this, s.control);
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
    limit = usable_memory(state_->control.threads);
  }
  if (bytes <= limit) return;
  const auto rounded = [](double size) { return std::round(100 * size / kGigabyte) / 100; };
  throw TooLarge(concatenate("this needs about ", rounded(bytes), " GB of memory and ", rounded(limit),
                             " GB can be used. ", hint));
}

Interruptible::Interruptible(std::function<bool()> interrupted) {
  Control control;
  control.interrupted = std::move(interrupted);
  runtime_ = std::make_unique<Runtime>(control);
}

Interruptible::~Interruptible() = default;

Runtime::Quiet::Quiet(Runtime& runtime) : runtime_(runtime) { ++runtime_.state_->quiet; }

Runtime::Quiet::~Quiet() { --runtime_.state_->quiet; }

}  // namespace graphshift
