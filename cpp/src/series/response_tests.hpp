// Whether a variable follows its conditions otherwise after a row than before it.
#pragma once

#include "graphshift/series/kinds.hpp"
#include "series/response.hpp"

namespace graphshift {

struct ResponseTest {
  Index variable = 0, condition = 0;  ///< The conditions count from 0.
  /// The slope, for a number. For one of a few categories, its distance from the commonest. Otherwise the
  /// standard deviation of all that the condition does.
  double before = 0, after = 0;
  double score = 0, surprise = 0;
  double effect = 0;  ///< What the change adds, in standard deviations of the noise.
};

/// One test for each way in which the mean or the variance of `values` could respond otherwise from `cut` on,
/// within `span`. A slope that either side cannot show has none. The errors may have any variance and memory.
std::vector<ResponseTest> test_response(const Response& response, const Vector& values,
                                        const Regressors& regressors, const Matrix& terms, Kind kind,
                                        Interval span, Index cut);

}  // namespace graphshift
