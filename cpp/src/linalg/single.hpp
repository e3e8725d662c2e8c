// Single precision versions of kernels in dense.hpp. They are twice as fast, for steps that need few digits.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift::linalg {

using SingleMatrix = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor | Eigen::DontAlign>;

bool cholesky(SingleMatrix& a);
void factor_divide_rows(const SingleMatrix& factor, SingleMatrix& rows);
void add_gram_lower(const SingleMatrix& rows, float scale, SingleMatrix& out);

}  // namespace graphshift::linalg
