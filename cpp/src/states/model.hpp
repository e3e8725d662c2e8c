#pragma once

#include "graphshift/states/states.hpp"
#include "series/adjustment.hpp"
#include "states/preparation.hpp"
#include "states/state.hpp"

namespace graphshift {

struct StateModel::Parts {
  Preparation preparation;
  GapRule gaps;
  std::vector<State> states;
  double degrees = 0, dispersion = 1, switch_cost = 0;
  double usual_cost = 0;  ///< That of a switch in a chain that switches as often as the fitted rows did.
  Conditions conditions{};
  ConditionModel responses{};  ///< Empty if each recording has its own.

  void fields(Archive& archive);
};

}  // namespace graphshift
