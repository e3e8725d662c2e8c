// Tests what differs at known rows, and fits the segments together.
#pragma once

#include <optional>

#include "compare/findings.hpp"
#include "series/adjustment.hpp"
#include "series/cleaning.hpp"

namespace graphshift {

struct ModelOptions {
  std::optional<Index> order{}, factors{};
  /// Where conditions were taken out: how the means or the variances follow those, at the change of that
  /// number.
  std::function<std::vector<ResponseTest>(Kind, Index)> responses{};
};

/// For the changes that `regimes` has now. The result keeps a reference to `adjustment`.
ModelOptions model_options(std::optional<Index> order, std::optional<Index> factors,
                           const Adjustment& adjustment, const Regimes& regimes);

/// Sets the models of `regimes`, and the explanation of each of its changes, whose rows ascend and lie inside
/// the series. Without an `order`, the models have the highest lag that any segment uses.
///
/// The parts of the model come off in turn, as in detection: the means, the lags, the scales. Each is tested
/// before it is removed, and what is left shows the graph. Returns the tests behind each explanation.
std::vector<DiscoveriesByKind> explain(const WorkingSeries& series, const Cleaning& cleaning,
                                       const ModelOptions& options, Runtime& runtime, Regimes& regimes);

/// Throws InvalidArgument unless `explain` can take these.
void check_explanation(const Regimes& regimes, std::optional<Index> order, Index rows);

/// Throws InvalidArgument unless one of the `kinds` can be tested with that order and that many variables.
void require_testable(Kinds kinds, std::optional<Index> order, Index variables);

/// Throws InvalidArgument unless that many variables can have those factors.
void check_factors(std::optional<Index> factors, Index variables);

/// Starts the notes of `regimes` with what was left out of the caller's `rows`, and with their faulty
/// sensors.
void keep_screening(const MatrixView& rows, const WorkingSeries& series, Regimes& regimes);

/// Adds to those what taking out the conditions had to say, and keeps the rows that it left.
void keep_adjustment(const Adjustment& adjustment, Regimes& regimes);

/// Adds notes on the habits of the working columns to `regimes`, in the caller's numbering.
void keep_habits(std::vector<Note> habits, const WorkingSeries& series, Regimes& regimes);

}  // namespace graphshift
