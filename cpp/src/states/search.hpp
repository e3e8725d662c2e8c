// The number of states and their rows. States are added by splitting one and dropped by merging one into the
// rest, so the answer does not hang on a lucky start.
#pragma once

#include "graphshift/states/states.hpp"
#include "states/clustering.hpp"
#include "states/preparation.hpp"

namespace graphshift {

struct StateSearch {
  Trainer trainer;
  Clustering best;  ///< Of all rows.
  Vector criteria;  ///< As in GraphStates.
  double p_value;
  bool only_in_scale;  ///< Whether the states lose nothing if they may differ only in their variances.
};

/// The sample is as `preparation` left it.
StateSearch search_states(const Sample& sample, const Preparation& preparation, const StatesOptions& options,
                          Runtime& runtime);

}  // namespace graphshift
