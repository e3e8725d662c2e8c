#pragma once

#include "graphshift/monitor/monitor.hpp"
#include "series/adjustment.hpp"

namespace graphshift {

/// Compares the two parts of `alarm.recent`, and adds those of the `watched` kinds that clearly differ too.
void explain_alarm(Kinds watched, const Adjustment& adjustment, Alarm& alarm);

}  // namespace graphshift
