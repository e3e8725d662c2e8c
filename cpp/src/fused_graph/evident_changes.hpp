// The changes that a test supports, as a yardstick for the jumps of a fused fit.
#pragma once

#include "core/runtime.hpp"
#include "graphshift/covariance/scatter_series.hpp"

namespace graphshift {

/// The first time point of each new segment, by binary segmentation. A stretch is cut if the contrast of its
/// covariances, in all entries or in one, or the likeness of its nearby blocks, beats that of every shuffle
/// of its blocks. Shuffling needs no model of the noise, so it serves rows, replicates and covariances alike.
Indices evident_changes(const ScatterSeries& series, Runtime& runtime);

}  // namespace graphshift
