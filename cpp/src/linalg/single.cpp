#include "linalg/single.hpp"

#include <Eigen/Cholesky>

namespace graphshift::linalg {

bool cholesky(SingleMatrix& a) {
  const Eigen::LLT<Eigen::Ref<SingleMatrix>> factor(a);
  return factor.info() == Eigen::Success && std::isfinite(a.diagonal().sum());
}

void factor_divide_rows(const SingleMatrix& factor, SingleMatrix& rows) {
  factor.triangularView<Eigen::Lower>().solveInPlace<Eigen::OnTheRight>(rows);
}

void add_gram_lower(const SingleMatrix& rows, float scale, SingleMatrix& out) {
  out.selfadjointView<Eigen::Lower>().rankUpdate(rows.transpose(), scale);
}

}  // namespace graphshift::linalg
