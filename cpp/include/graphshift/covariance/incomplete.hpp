// Covariance matrices from rows with missing values (Londschien, Kovacs and Buehlmann, 3.1).
#pragma once

#include "graphshift/core/control.hpp"

namespace graphshift {

enum class CovarianceMethod {
  loh_wainwright,  ///< Average imputation, corrected for each variable's share of missing values.
  pairwise,        ///< Each pair from the rows that observe both; zero if there are fewer than two.
  average          ///< Missing values are replaced by the mean, which shrinks the result.
};

enum class Likelihood {
  marginal,  ///< The density of the observed values.
  submatrix  ///< The paper's eq. 6, which takes a sub-matrix of the precision and so is a conditional
             ///< density.
};

/// With divisor n. Unless `repair` is false, the result is moved to the nearest positive semidefinite matrix.
/// Every column needs an observed value.
Matrix incomplete_covariance(const MatrixView& rows, CovarianceMethod method, bool repair = true,
                             const Control& control = {});

/// The Gaussian log-density of each row's observed values; 0 for an empty row.
Vector observed_log_likelihood(const MatrixView& rows, const Vector& mean, const MatrixView& precision,
                               Likelihood likelihood = Likelihood::marginal);

}  // namespace graphshift
