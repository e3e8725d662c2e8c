#pragma once

#include "detect/features.hpp"

namespace graphshift {

/// Pairs of adjacent windows to compare, each with the number of times that its width was doubled.
struct Contrasts {
  std::vector<kernels::Windows> bins;
  Indices scales;
};

/// The first row of each bin, and then the number of rows.
Indices make_bins(Index rows, Index variables, Index min_size);

/// Windows that double in width from `min_size` to the whole, on a grid of splits. Ordered by scale.
Contrasts make_contrasts(const Indices& bins, Index min_size);

}  // namespace graphshift
