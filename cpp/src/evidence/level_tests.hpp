// Whether the mean of a feature steps at a change, beyond what its own wandering explains.
#pragma once

#include "evidence/item_tests.hpp"
#include "evidence/wandering.hpp"
#include "series/cleaning.hpp"

namespace graphshift {

/// One test for each column of `features`, between the rows `before` and `after`.
///
/// The noise of a side's mean is read from the side's slowest cosines. They are taken to be white noise, with
/// or without a part that grows towards low frequencies, and the p-value is averaged over those models. A
/// step in a column that wanders far shows only near the change, so that is tested too where the sides
/// adjoin. Where it is `established` that some column steps, no column is taken to wander unless it shows so
/// itself.
KindTests test_levels(const FloatColumns& features, Interval before, Interval after, Succession succession,
                      bool established);

}  // namespace graphshift
