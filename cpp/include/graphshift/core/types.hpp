#pragma once

#include <Eigen/Core>
#include <limits>
#include <vector>

namespace graphshift {

using Index = Eigen::Index;
using Indices = std::vector<Index>;

// Rows are time, so storage is by row. DontAlign makes allocation independent of compiler flags: a matrix
// made in this library can be freed by a program built for other vector instructions.
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor | Eigen::DontAlign>;
using Vector = Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::DontAlign>;

/// Accepts any Eigen expression; row-major storage is read in place.
using MatrixView = Eigen::Ref<const Matrix>;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

struct Interval {
  Index start = 0, stop = 0;  ///< Rows [start, stop).
  Index size() const { return stop - start; }
};

}  // namespace graphshift
