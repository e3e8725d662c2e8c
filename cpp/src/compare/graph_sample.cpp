#include "compare/graph_sample.hpp"

#include "core/indices.hpp"
#include "covariance/moments.hpp"
#include "linalg/dense.hpp"

namespace graphshift {

GraphSample::GraphSample(const MatrixView& values) : positions(values.cols(), -1) {
  constexpr double kLeastRange = 1e-5;  // Of the values. Sums of squares keep nothing of a smaller spread.
  Vector seen = Vector::Zero(values.cols()), lowest = Vector::Constant(values.cols(), kInfinity),
         highest = -lowest;
  for (Index t = 0; t < values.rows(); ++t) {
    for (Index j = 0; j < values.cols(); ++j) {
      const double value = values(t, j);
      seen[j] += value == value ? 1 : 0;
      lowest[j] = value < lowest[j] ? value : lowest[j];
      highest[j] = value > highest[j] ? value : highest[j];
    }
  }
  for (Index j = 0; j < values.cols(); ++j) {
    if (seen[j] < std::min(kFewestValues, values.rows()) ||
        !(highest[j] - lowest[j] > kLeastRange * std::abs(highest[j])))
      continue;
    positions[j] = count(variables);
    variables.push_back(j);
  }
  if (variables.empty()) return;
  const Index p = count(variables);
  const Moments moments(values);
  mean = moments.mean(variables);
  covariance = moments.starting_covariance(variables);
  deviations = covariance.diagonal().cwiseMax(std::numeric_limits<double>::min()).cwiseSqrt();
  mean.array() /= deviations.array();
  for (Index a = 0; a < p; ++a)
    covariance.row(a) = covariance.row(a).cwiseQuotient(deviations.transpose()) / deviations[a];
  covariance.diagonal().setOnes();

  Indices used;
  for (Index t = 0; t < values.rows(); ++t) {
    const auto observed = [&](Index j) { return !std::isnan(values(t, j)); };
    if (std::any_of(variables.begin(), variables.end(), observed)) used.push_back(t);
  }
  size = count(used);
  if (std::all_of(variables.begin(), variables.end(), [&](Index j) { return seen[j] == size; })) return;
  pairs = linalg::take(moments.pairs, variables, variables);
  rows = linalg::take(values, used, variables);
  rows.array().rowwise() /= deviations.transpose().array();
}

double GraphSample::usual_pairs() const { return complete() ? size : linalg::total(pairs) / pairs.size(); }

}  // namespace graphshift
