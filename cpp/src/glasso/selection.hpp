#pragma once

#include "core/runtime.hpp"
#include "graphshift/covariance/scatter_series.hpp"

namespace graphshift {

/// The time points outside and inside fold `fold` of `folds`, which takes every folds-th one.
struct Fold {
  Indices train, test;
  Fold(Index size, Index fold, Index folds);
};

/// The scalar penalty of the graphical lasso with the best held-out likelihood.
double select_alpha(const ScatterSeries& series, Runtime& runtime);

}  // namespace graphshift
