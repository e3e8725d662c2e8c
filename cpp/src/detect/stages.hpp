// The families of a series, made part by part as it is taken apart.
#pragma once

#include "evidence/family.hpp"
#include "series/decompose.hpp"

namespace graphshift {

struct Stages {
  Decomposition parts;           ///< Only as far as the kinds need it.
  std::vector<Family> families;  ///< Of the kinds asked for.
};

/// The columns of `cleaning` are those of `assumptions.recordings` recordings, side by side.
Stages clean_in_stages(const Cleaning& cleaning, Kinds kinds, const Assumptions& assumptions,
                       Runtime& runtime);

/// The first stage alone, for one recording of that many rows.
Indices find_level_steps(const Cleaning& cleaning, Index rows, bool independent_rows, Runtime& runtime);

}  // namespace graphshift
