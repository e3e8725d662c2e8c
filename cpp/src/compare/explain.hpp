// Tests what differs at known rows, and fits the segments together.
#pragma once

#include <optional>

#include "compare/findings.hpp"
#include "compare/intake.hpp"
#include "series/cleaning.hpp"

namespace graphshift {

struct ModelOptions {
  std::optional<Index> order{}, factors{};
  /// Where conditions were taken out: how the means or the variances follow those, at the change of that
  /// number.
  std::function<std::vector<ResponseTest>(Kind, Index)> responses{};
  bool separate = false;  ///< Whether the segments are recordings of their own.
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

}  // namespace graphshift
