#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// A Matrix in single precision.
using FloatRows = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor | Eigen::DontAlign>;

/// Stored by column. Single precision is ample for values that only tests read, and halves their memory.
using FloatColumns = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor | Eigen::DontAlign>;

}  // namespace graphshift
