// A block row [Z_0 ... Z_order] has p rows and p (order + 1) columns.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// The second moments of (x_t, ..., x_(t-order)), with no centring. Windowed, the series is padded with
/// zeros, which makes them block Toeplitz (Songsiri and Vandenberghe, eq. 16); otherwise eq. 14.
Matrix lagged_covariance(const MatrixView& rows, Index order, bool windowed);

/// The symmetric block Toeplitz matrix with that first block row (eq. 5).
Matrix block_toeplitz(const MatrixView& block_row);

/// Its adjoint, which sums along the block diagonals of a symmetric matrix (eq. 6).
Matrix block_toeplitz_adjoint(const MatrixView& matrix, Index variables);

}  // namespace graphshift
