#pragma once

#include "evidence/scan.hpp"

namespace graphshift {

/// The steps to take out of one part of a series. Each passes alone at that rate, against the noise between
/// the others. The families are left with that noise.
///
/// Many steps raise the noise of a family that wanders until none stands out. So its search starts from the
/// cuts that the noise of narrow windows allows, and keeps those that hold against the noise between them. If
/// that noise grows with the width, it also starts from the narrowest alone.
Indices find_steps(const Evidence& evidence, const Assumptions& assumptions, double false_alarm_rate);

}  // namespace graphshift
