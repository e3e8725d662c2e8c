#pragma once

#include "compare/discoveries.hpp"
#include "series/response_tests.hpp"

namespace graphshift {

/// Of the error rate of the means or the variances, for how they follow known conditions.
inline constexpr double kResponseShare = 0.25;

/// One item for each condition and each of the `kept` variables: the clearest of its tests.
std::vector<FurtherTest> response_items(const std::vector<ResponseTest>& tests, Kind kind,
                                        const Indices& kept);

}  // namespace graphshift
