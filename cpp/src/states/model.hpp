#pragma once

#include "graphshift/states/states.hpp"
#include "series/adjustment.hpp"
#include "states/chain.hpp"
#include "states/preparation.hpp"
#include "states/state.hpp"

namespace graphshift {

struct StateModel::Parts {
  Preparation preparation;
  GapRule gaps;
  std::vector<State> states;
  double degrees = 0;
  Chain chain{};
  Chain usual_chain{};  ///< For the score: it switches as often as the fitted rows did, and is not tempered.
  Conditions conditions{};
  ConditionModel responses{};  ///< Empty if each recording has its own.

  void fields(Archive& archive);
};

}  // namespace graphshift
