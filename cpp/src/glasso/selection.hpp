#pragma once

#include "core/runtime.hpp"
#include "graphshift/covariance/scatter_series.hpp"

namespace graphshift {

/// The scalar penalty of the graphical lasso with the best held-out likelihood.
double select_alpha(const ScatterSeries& series, Runtime& runtime);

}  // namespace graphshift
