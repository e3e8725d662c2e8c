#pragma once

#include "detect/context.hpp"
#include "kernels/windows.hpp"

namespace graphshift {

using FeatureMatrix =
    Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor | Eigen::DontAlign>;

/// Bounded functions of a row whose means move when one aspect of the model does. Each has mean 0 and
/// variance 1 over the rows, and is summed over bins of consecutive rows.
struct FeatureFamily {
  FeatureMatrix sums;    ///< One row per bin, padded for kernels::compare_windows.
  FeatureMatrix counts;  ///< The rows behind each sum; a single column if all features have the same.
  Index features;        ///< Without the padding.
};

/// The families for levels, spreads, pairs and lags of `innovations`, in the bins that start at `bins`.
///
/// Complete rows are whitened and weighted as under Student's t, which gives the likelihood's score and sees
/// changes among strongly correlated variables. That would make a feature's mean depend on the pattern of
/// gaps, so rows with gaps are served by clipped products of single cells.
std::vector<FeatureFamily> change_features(Matrix innovations, const Indices& bins,
                                           const DetectContext& context);

}  // namespace graphshift
