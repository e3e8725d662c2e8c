#pragma once

#include "detect/context.hpp"

namespace graphshift {

struct ChangeTest {
  double p_value = 1;
  double evidence = 0;
  /// By how many standard deviations the narrow contrasts exceed those of shuffled rows on average.
  double unrest = 0;
  Index split = -1;  ///< Roughly where the strongest contrast lies,
  Interval window;   ///< and the rows that it compares.
};

/// Tests for any change among `rows`. Windows of several widths on both sides of each split are compared in
/// every family of features, for many small differences and for one large one. The largest contrast is
/// judged against those of the same bins in shuffled order. More shuffles are drawn while the p-value is near
/// `level`; below their resolution it comes from a Gumbel tail fitted to them.
ChangeTest test_for_change(Interval rows, double level, const DetectContext& context);

}  // namespace graphshift
