#include "compare/neighbours.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "stats/selection.hpp"

namespace graphshift {
namespace {

/// A neighbour must gain twice the logarithm of the number of variables, and this at least. One too many
/// costs a row, while one too few biases the pairs around it.
constexpr double kLeastNeighbourGain = 4;
/// Of the spread that gaps add to the eigenvalues of a covariance.
constexpr double kGapNoiseShare = 0.5;

/// By forward selection for each variable in turn.
Neighbours neighbours_in(const Matrix& covariance, const Indices& variables, double rows, Runtime& runtime) {
  const Index p = count(variables);
  const double threshold = std::max(2 * std::log(std::max<double>(p, 1)), kLeastNeighbourGain);
  const std::vector<Selection> selections = select_neighbourhoods(covariance, rows, threshold, runtime);
  Neighbours neighbours;
  for (Index a = 0; a < p; ++a) {
    for (Index e = 0; e < count(selections[a].chosen); ++e) {
      const Index b = selections[a].chosen[e];
      neighbours[{variables[std::max(a, b)], variables[std::min(a, b)]}] -= selections[a].coefficients[e] / 2;
    }
  }
  return neighbours;
}

/// A covariance from different rows for each pair is nearly singular by chance, which selection would take
/// for structure. This adds that noise to its diagonal.
Matrix steadied_covariance(const SegmentGraph& graph) {
  Matrix covariance = graph.target();
  const double pairs = graph.sample.usual_pairs();
  if (!graph.sample.complete())
    covariance.diagonal().array() +=
        kGapNoiseShare * (1 - pairs / graph.sample.size) * std::sqrt(covariance.rows() / pairs);
  return covariance;
}

}  // namespace

Neighbours select_neighbours(const SegmentGraph& graph, Runtime& runtime) {
  return neighbours_in(steadied_covariance(graph), graph.sample.variables, graph.sample.usual_pairs(),
                       runtime);
}

Neighbours select_neighbours(const SegmentGraph& first, const SegmentGraph& second, Runtime& runtime) {
  Indices variables, in_first, in_second;
  for (const Index j : first.sample.variables) {
    if (second.sample.positions[j] < 0) continue;
    variables.push_back(j);
    in_first.push_back(first.sample.positions[j]);
    in_second.push_back(second.sample.positions[j]);
  }
  const double a = first.sample.usual_pairs(), b = second.sample.usual_pairs();
  const Matrix covariance = a * linalg::take(steadied_covariance(first), in_first, in_first) +
                            b * linalg::take(steadied_covariance(second), in_second, in_second);
  return neighbours_in(covariance, variables, a + b, runtime);
}

bool fit_neighbours(SegmentGraph& graph, const Neighbours& neighbours, const TiedLimits& limits,
                    Runtime& runtime) {
  Vector weights(count(neighbours));
  graph.links.clear();
  for (const auto& [pair, weight] : neighbours) {
    const Index a = graph.sample.positions[pair.first], b = graph.sample.positions[pair.second];
    if (std::min(a, b) < 0) continue;
    weights[count(graph.links)] = weight;
    graph.links.push_back({a, b, count(graph.links)});
  }
  const double variables = count(graph.sample.variables);
  if (variables < 2 || graph.sample.size < kFisherRows + kFewestSpareRows + graph.factors.number +
                                               2 * count(graph.links) / variables)
    return false;
  std::vector<SegmentGraph> alone(1);
  alone[0] = std::move(graph);
  fit_tied_graphs(alone, weights.head(count(alone[0].links)), limits, runtime);
  graph = std::move(alone[0]);
  return true;
}

}  // namespace graphshift
