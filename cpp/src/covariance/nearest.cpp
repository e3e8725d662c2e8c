#include "graphshift/covariance/nearest.hpp"

#include "core/require.hpp"
#include "core/runtime.hpp"
#include "linalg/dense.hpp"
#include "linalg/spectral.hpp"

namespace graphshift {
namespace {

constexpr double kRounding = 1e-6;

void require_square(const MatrixView& matrix, const char* name) {
  require(matrix.rows() > 0 && matrix.rows() == matrix.cols(), name, " must be square and not empty, got ",
          matrix.rows(), " x ", matrix.cols());
  require_finite(matrix, name);
}

}  // namespace

Matrix nearest_positive_semidefinite(const MatrixView& matrix) {
  require_square(matrix, "the matrix");
  return linalg::positive_part((matrix + matrix.transpose()) / 2);
}

NearestCorrelation nearest_correlation(const MatrixView& matrix, double tol, Index max_iterations,
                                       const Control& control) {
  require_square(matrix, "the matrix");
  require_stopping_rule(tol, max_iterations);
  Runtime runtime(control);
  // Dykstra's correction only ever changes the diagonal of the matrix that is clipped.
  Matrix shifted = (matrix + matrix.transpose()) / 2;
  shifted.diagonal().setOnes();
  NearestCorrelation result;
  while (!result.converged && result.iterations < max_iterations) {
    runtime.report({"nearest correlation", result.iterations++});
    result.matrix = linalg::positive_part(shifted);
    const Vector shortfall = 1 - result.matrix.diagonal().array();
    shifted.diagonal() += shortfall;
    result.converged = shortfall.cwiseAbs().maxCoeff() <= tol;
  }
  const Vector scale = result.matrix.diagonal().cwiseMax(1e-300).cwiseSqrt();
  result.matrix = result.matrix.cwiseQuotient(scale.lazyProduct(scale.transpose()));
  result.matrix.diagonal().setOnes();
  return result;
}

void require_covariance(const MatrixView& matrix, const char* name) {
  require_square(matrix, name);
  const char* repair = "; covariance.nearest_positive_semidefinite repairs it";
  const Index p = matrix.rows();
  Vector scale = matrix.diagonal().cwiseAbs().cwiseSqrt();
  scale = (scale.array() > 0).select(scale.cwiseInverse(), 1 / std::max(scale.maxCoeff(), 1e-150));
  Matrix correlation = matrix.cwiseProduct(scale.lazyProduct(scale.transpose()));
  for (Index i = 0; i < p; ++i) {
    for (Index j = 0; j < i; ++j) {
      if (std::abs(correlation(i, j) - correlation(j, i)) <= kRounding) continue;
      require(false, name, " is not symmetric: entry (", i, ", ", j, ") is ", matrix(i, j), " and (", j, ", ",
              i, ") is ", matrix(j, i), repair);
    }
  }
  correlation.diagonal().array() += kRounding * std::sqrt(static_cast<double>(p));
  require(linalg::cholesky(correlation), name, " is indefinite (not positive semidefinite)", repair);
}

}  // namespace graphshift
