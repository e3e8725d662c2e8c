#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// A Matrix in single precision.
using FloatRows = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor | Eigen::DontAlign>;

}  // namespace graphshift
