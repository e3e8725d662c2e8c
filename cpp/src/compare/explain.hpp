// Tests what differs at known rows, and fits the segments together.
#pragma once

#include <optional>

#include "compare/findings.hpp"
#include "series/cleaning.hpp"

namespace graphshift {

/// Sets the models of `regimes`, and the explanation of each of its changes, whose rows ascend and lie inside
/// the series. Without an `order`, the models have the highest lag that any segment uses.
///
/// The parts of the model come off in turn, as in detection: the means, the lags, the scales. Each is tested
/// before it is removed, and what is left shows the graph. Returns the tests behind each explanation.
std::vector<DiscoveriesByKind> explain(const WorkingSeries& series, const Cleaning& cleaning,
                                       std::optional<Index> order, Runtime& runtime, Regimes& regimes);

/// Throws InvalidArgument unless `explain` can take these.
void check_explanation(const Regimes& regimes, std::optional<Index> order, Index rows);

/// Throws InvalidArgument unless one of the `kinds` can be tested with that order and that many variables.
void require_testable(Kinds kinds, std::optional<Index> order, Index variables);

/// Starts the notes of `regimes` with what was left out of the caller's `rows`, and with their faulty
/// sensors.
void keep_screening(const MatrixView& rows, const WorkingSeries& series, Regimes& regimes);

/// Adds notes on the habits of the working columns to `regimes`, in the caller's numbering.
void keep_habits(std::vector<Note> habits, const WorkingSeries& series, Regimes& regimes);

}  // namespace graphshift
