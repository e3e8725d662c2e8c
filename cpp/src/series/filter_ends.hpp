// A filter that was run forwards and backwards had to guess at the rows beyond both ends.
#pragma once

#include "series/cleaning.hpp"

namespace graphshift {

/// A cleaning in which the rows at each end are missing for as long as a filter may be starting up. There are
/// none unless the columns look filtered, and values larger than a start-up makes them stay.
class WithoutFilterEnds {
 public:
  /// Keeps a reference to the values of `whole`. Rows without `memory` were not filtered.
  WithoutFilterEnds(const Cleaning& whole, bool memory, Runtime& runtime);
  WithoutFilterEnds(const WithoutFilterEnds&) = delete;

  const Cleaning& cleaning() const { return cleaning_; }
  Index rows_at_each_end() const { return start_up_; }

 private:
  Index start_up_;
  Matrix inner_;
  Cleaning cleaning_;
};

}  // namespace graphshift
