// What the search found, as a caller sees it.
#pragma once

#include "detect/search.hpp"
#include "graphshift/detect/detect.hpp"
#include "series/working_series.hpp"

namespace graphshift {

/// Their effects are those of memory and the graph alone.
std::vector<ChangePoint> describe_cuts(const SearchResult& found, const Evidence& evidence, Index rows,
                                       double false_alarm_rate);

/// Completes the effects with those of the means and variances, once the segments are fitted.
void add_moments_to_effects(const WorkingSeries& series, Regimes& regimes);

/// The evidence for a change at each row, with the nearest cut taken away and the others in place.
Vector evidence_curve(const SearchResult& found, const Evidence& evidence, Index rows);

}  // namespace graphshift
