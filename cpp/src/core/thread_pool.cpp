#include "core/thread_pool.hpp"

#include <chrono>

#include "core/indices.hpp"

namespace graphshift {

struct ThreadPool::Loop {
  const std::function<void(Index)>& task;
  const Index tasks;
  long number = 0;  // Later loops have higher ones.
  std::atomic<Index> next{0};
  std::atomic<int> helpers{0};
  std::exception_ptr failure{};
  Index failed_task = 0;
};

ThreadPool::~ThreadPool() {
  {
    const std::lock_guard<std::mutex> lock(mutex_);
    closing_ = true;
    announce();
  }
  for (std::thread& worker : workers_) worker.join();
}

// Under the lock.
void ThreadPool::announce() {
  ++events_;
  wake_.notify_all();
}

// Loops follow one another within microseconds, sooner than a sleeping thread wakes.
void ThreadPool::await_event(long seen) {
  using namespace std::chrono;
  const auto deadline = steady_clock::now() + microseconds(500);
  while (events_ == seen) {
    if (steady_clock::now() < deadline) {
      std::this_thread::yield();
      continue;
    }
    std::unique_lock<std::mutex> lock(mutex_);
    wake_.wait_for(lock, milliseconds(50), [&] { return events_ != seen; });
    return;
  }
}

void ThreadPool::drain(Loop& loop) {
  for (Index i = loop.next++; i < loop.tasks; i = loop.next++) {
    try {
      loop.task(i);
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex_);
      if (!loop.failure || i < loop.failed_task) {
        loop.failure = std::current_exception();
        loop.failed_task = i;
      }
      loop.next = loop.tasks;
    }
  }
}

// Joins the oldest loop with tasks left, among those after `number`. A thread that waits for its own loop
// thus never takes up an outer task, and no two threads can wait for each other.
bool ThreadPool::help_after(long number) {
  std::unique_lock<std::mutex> lock(mutex_);
  const auto found = std::find_if(open_.begin(), open_.end(), [&](const Loop* loop) {
    return loop->number > number && loop->next < loop->tasks;
  });
  if (found == open_.end()) return false;
  Loop& loop = **found;
  ++loop.helpers;
  lock.unlock();
  drain(loop);
  lock.lock();
  --loop.helpers;
  announce();
  return true;
}

void ThreadPool::run(Index tasks, const std::function<void(Index)>& task,
                     const std::function<void()>& waiting) {
  Loop loop{task, tasks};
  {
    const std::lock_guard<std::mutex> lock(mutex_);
    Index wanted = tasks;
    for (const Loop* other : open_) wanted += other->tasks - 1;
    while (count(workers_) + 1 < std::min<Index>(threads_, wanted)) {
      workers_.emplace_back([this] {
        for (long seen = events_; !closing_; seen = events_) {
          if (!help_after(0)) await_event(seen);
        }
      });
    }
    open_.push_back(&loop);
    loop.number = events_ + 1;
    announce();
  }
  drain(loop);
  {
    const std::lock_guard<std::mutex> lock(mutex_);
    open_.erase(std::find(open_.begin(), open_.end(), &loop));
  }
  for (long seen = events_; loop.helpers > 0; seen = events_) {
    if (help_after(loop.number)) continue;
    await_event(seen);
    waiting();
  }
  if (loop.failure) std::rethrow_exception(loop.failure);
}

}  // namespace graphshift
