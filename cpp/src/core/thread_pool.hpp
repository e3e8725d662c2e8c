#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "graphshift/core/types.hpp"

namespace graphshift {

/// Threads that share loops. A task may start a loop of its own, and a thread with nothing left to do joins
/// it, so a few uneven tasks still keep every thread busy.
class ThreadPool {
 public:
  /// The calling thread is one of the `threads`. The others start when a loop has work for them.
  explicit ThreadPool(int threads) : threads_(threads) {}
  ~ThreadPool();

  /// Runs task(i) for every i below `tasks`, and rethrows the exception of the lowest that failed. While it
  /// waits for other threads it calls `waiting`, which must not throw, about 20 times a second.
  void run(Index tasks, const std::function<void(Index)>& task, const std::function<void()>& waiting);

 private:
  struct Loop;

  void drain(Loop& loop);
  bool help_after(long number);
  void await_event(long seen);
  void announce();

  const int threads_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::vector<std::thread> workers_;
  std::vector<Loop*> open_;  // Oldest first.
  std::atomic<long> events_{0};
  std::atomic<bool> closing_{false};
};

}  // namespace graphshift
