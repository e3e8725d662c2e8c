// What the search found, as a caller sees it.
#pragma once

#include "detect/search.hpp"
#include "graphshift/detect/detect.hpp"
#include "series/working_series.hpp"

namespace graphshift {

/// `values` is the series that the evidence came from.
std::vector<ChangePoint> describe_cuts(const SearchResult& found, const Evidence& evidence,
                                       const Matrix& values, double false_alarm_rate);

/// The evidence for a change at each row, with the nearest cut taken away and the others in place.
Vector evidence_curve(const SearchResult& found, const Evidence& evidence, Index rows);

/// Fits the models of the segments between the changes of `regimes`.
void refit(const WorkingSeries& series, std::optional<Index> order, Runtime& runtime, Regimes& regimes);

}  // namespace graphshift
