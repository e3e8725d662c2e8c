#include "graphshift/compare/regimes.hpp"

#include "core/require.hpp"
#include "linalg/dense.hpp"

namespace graphshift {

std::vector<Difference> Explanation::changes(double false_discovery_rate) const {
  require(false_discovery_rate > 0 && false_discovery_rate <= 1,
          "false_discovery_rate must be above 0 and at most 1, got ", false_discovery_rate);
  std::vector<Difference> listed;
  for (const Difference& difference : tested) {
    if (difference.q_value <= false_discovery_rate) listed.push_back(difference);
  }
  return listed;
}

Matrix Regimes::covariance(Index segment) const {
  require(segment >= 0 && segment < segments.precisions.rows(), "there is no segment ", segment);
  const Index p = segments.means.cols();
  Matrix inverse = Eigen::Map<const Matrix>(&segments.precisions(segment, 0), p, p);
  require(std::isfinite(linalg::invert(inverse)), "the precision matrix is not positive definite");
  return inverse;
}

Matrix Regimes::correlation(Index segment) const {
  const Matrix whole = covariance(segment);
  const Vector units = whole.diagonal().cwiseSqrt().cwiseInverse();
  return whole.cwiseProduct(units.lazyProduct(units.transpose()));
}

Indices Regimes::labels(Index rows) const {
  Indices result(rows);
  for (Index t = 0, segment = 0; t < rows; ++t) {
    segment += segment < count(changes) && changes[segment].row == t;
    result[t] = segment;
  }
  return result;
}

}  // namespace graphshift
