#include "graphshift/core/types.hpp"

void rank_one_update(const double* x, graphshift::Matrix& scatter) {
  scatter.selfadjointView<Eigen::Lower>().rankUpdate(Eigen::Map<const graphshift::Vector>(x, scatter.rows()));
}
