#pragma once

#include <functional>
#include <memory>

#include "graphshift/core/types.hpp"

namespace graphshift {

struct Progress {
  const char* stage = "";
  Index done = 0;
  Index total = 0;  ///< 0 when not known in advance.
  double objective = kMissing;
  double duality_gap = kMissing;
};

/// Resources and callbacks of one call. Both callbacks run on the calling thread only.
struct Control {
  int threads = 1;                                ///< Results do not depend on it.
  double memory_limit = 0;                        ///< Bytes; 0 means what the process may use.
  std::function<void(const Progress&)> progress;  ///< An exception from it ends the call.
  std::function<bool()> interrupted;              ///< Polled about 20 times a second; true throws Cancelled.
};

class Runtime;

/// For the functions that take no Control. While it lives, their long loops on this thread poll
/// `interrupted`.
class Interruptible {
 public:
  explicit Interruptible(std::function<bool()> interrupted);
  ~Interruptible();

 private:
  std::unique_ptr<Runtime> runtime_;
};

}  // namespace graphshift
