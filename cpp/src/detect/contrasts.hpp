#pragma once

#include "detect/features.hpp"

namespace graphshift {

/// Bins [first, split) against [split, last).
struct Contrast {
  Index first, split, last, scale;
};

/// The first row of each bin, and then the number of rows.
Indices make_bins(Index rows, Index variables, Index min_size);

/// Windows that double in width from `min_size` to the whole, on a grid of splits. Ordered by scale.
std::vector<Contrast> make_contrasts(const Indices& bins, Index min_size);

/// With the bins in the given order, a row per contrast: the sum of the features' squared z-scores, the
/// number of features behind it, and the largest.
Matrix compare(const FeatureFamily& family, const Indices& order, const std::vector<Contrast>& contrasts);

}  // namespace graphshift
