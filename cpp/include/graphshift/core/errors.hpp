#pragma once

#include <stdexcept>

namespace graphshift {

/// The data or an option is unusable. The message names the cause.
struct InvalidArgument : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// The job would not fit in memory. Thrown before the allocation, with the estimated size.
struct TooLarge : std::length_error {
  using std::length_error::length_error;
};

/// Control::interrupted returned true.
struct Cancelled : std::runtime_error {
  Cancelled() : std::runtime_error("the computation was cancelled") {}
};

}  // namespace graphshift
