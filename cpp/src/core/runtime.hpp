#pragma once

#include <functional>
#include <memory>
#include <string>

#include "graphshift/core/control.hpp"

namespace graphshift {

/// The threads, cancellation and progress of one public call. Nothing outlives it, so forking is safe.
/// It ends on the thread that made it.
class Runtime {
 public:
  explicit Runtime(const Control& control);
  ~Runtime();

  /// Throws Cancelled once the caller has asked to stop. Any thread may call it.
  void poll();

  /// Polls for the call that this thread works for, so that a long kernel need not be given its Runtime.
  static void poll_current();

  /// Polls, and tells the caller unless this runs inside a parallel loop or under Quiet.
  void report(const Progress& progress);

  /// Runs task(i) for every i below `tasks`: serially when `flops` in all would not repay waking a thread.
  /// Tasks must not depend on their order, and may hold loops of their own. The exception of the lowest
  /// failed task is rethrown.
  void parallel_for(Index tasks, double flops, const std::function<void(Index)>& task);

  /// Throws TooLarge, with the size and `hint`, if `doubles` numbers would not fit in memory.
  void require_memory(double doubles, const std::string& hint) const;

  /// Hides the reports of inner solvers while an outer loop gives its own.
  class Quiet {
   public:
    explicit Quiet(Runtime& runtime);
    ~Quiet();
    Quiet(const Quiet&) = delete;
    Quiet& operator=(const Quiet&) = delete;

   private:
    Runtime& runtime_;
  };

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace graphshift
