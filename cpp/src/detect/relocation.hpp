#pragma once

#include "detect/context.hpp"

namespace graphshift {

/// Moves a change at `row` to where models of its two sides within `sides` say that it is, no further than
/// `allowed` (inclusive), and gives it an interval.
///
/// The rows round the change are held out of both models. A model favours the rows that it was fitted to, so
/// in many dimensions a cut would otherwise stay wherever it was put.
ChangePoint relocate(Index row, Interval sides, Interval allowed, const DetectContext& context);

}  // namespace graphshift
