#include "compare/edge_estimates.hpp"

#include <iterator>
#include <set>

#include "compare/edge_noise.hpp"
#include "compare/tied_graphs.hpp"
#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "stats/selection.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// The ridge is the same in all segments, so that it cannot pass for a change. The scoring step makes up for
/// a rough fit.
constexpr TiedLimits kRoughFit{1e-4, 0.01};
/// A neighbour must gain twice the logarithm of the number of variables, and this at least. One too many
/// costs a row, while one too few biases the pairs around it.
constexpr double kLeastNeighbourGain = 4;
/// A pair is estimated only with this many rows beyond those that its neighbours and its means take.
constexpr double kFewestSpareRows = 3;
/// On Fisher's scale, a correlation of n rows has a variance of 1 / (n - this).
constexpr double kFisherRows = 3;
/// Beyond this a correction is no small step, and says only that the pair is strongly linked.
constexpr double kLargestCorrection = 0.95;

/// Trusting the graph raises a score by about a fifth. More than this comes from a graph that is wrong.
constexpr double kMostSharpening = 1.4;

/// An edge that changes is present on one side at least. So pairs are classed by their estimate from both
/// sides together, which is independent of the difference, and each class has a share of the error rate. The
/// limits are in standard errors. A change that can just be shown falls between 2 and 5, where few others do.
constexpr double kClassLimits[] = {1.25, 2, 3, 5};
constexpr double kClassShares[] = {0.12, 0.13, 0.2, 0.3, 0.25};

/// Of the spread that gaps add to the eigenvalues of a covariance.
constexpr double kGapNoiseShare = 0.5;
/// A pair that is alone in its class still needs a small p-value.
constexpr double kMostItemShare = 0.03;

using Neighbours = std::map<Pair, double>;  ///< With a rough entry of R for each.

/// By forward selection for each variable in turn.
Neighbours select_neighbours(const Matrix& covariance, const Indices& variables, double rows,
                             Runtime& runtime) {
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

double usual_pairs(const GraphSample& sample) {
  return sample.complete() ? sample.size : linalg::total(sample.pairs) / sample.pairs.size();
}

/// A covariance from different rows for each pair is nearly singular by chance, which selection would take
/// for structure. This adds that noise to its diagonal.
Matrix steadied_covariance(const GraphSample& sample) {
  Matrix covariance = sample.covariance;
  const double pairs = usual_pairs(sample);
  if (!sample.complete())
    covariance.diagonal().array() +=
        kGapNoiseShare * (1 - pairs / sample.size) * std::sqrt(covariance.rows() / pairs);
  return covariance;
}

/// Of two segments together, among the variables that both have.
Neighbours select_neighbours(const GraphSample& first, const GraphSample& second, Runtime& runtime) {
  Indices variables, in_first, in_second;
  for (const Index j : first.variables) {
    if (second.positions[j] < 0) continue;
    variables.push_back(j);
    in_first.push_back(first.positions[j]);
    in_second.push_back(second.positions[j]);
  }
  const double a = usual_pairs(first), b = usual_pairs(second);
  const Matrix covariance = a * linalg::take(steadied_covariance(first), in_first, in_first) +
                            b * linalg::take(steadied_covariance(second), in_second, in_second);
  return select_neighbours(covariance, variables, a + b, runtime);
}

/// The share of a complete row's information that each variable's residual keeps, where the variable is seen.
Vector kept_information(const SegmentGraph& graph) {
  const GraphSample& sample = graph.sample;
  Vector lost = Vector::Zero(graph.scales.size());
  for (const GraphLink& link : graph.links) {
    const double square = std::pow(graph.unit(link.a, link.b), 2), both = sample.seen(link.a, link.b);
    lost[link.a] += square * (1 - both / sample.seen(link.a, link.a));
    lost[link.b] += square * (1 - both / sample.seen(link.b, link.b));
  }
  return (1 + lost.array()).inverse();
}

/// Fills in the pairs of one fitted segment.
void estimate_pairs(const SegmentGraph& graph, const Matrix& factors, Matrix& table) {
  const GraphSample& sample = graph.sample;
  const Index p = count(sample.variables);
  Matrix misfit = sample.covariance.cwiseProduct(graph.scales.lazyProduct(graph.scales.transpose())),
         half(p, p);
  misfit.diagonal() *= 1 + kRoughFit.ridge;
  misfit -= graph.unit_inverse;
  linalg::multiply(graph.unit, misfit, half);
  linalg::multiply(half, graph.unit, misfit);
  Vector degrees = Vector::Zero(p);
  for (const GraphLink& link : graph.links) ++degrees[link.a], ++degrees[link.b];
  const Vector kept = kept_information(graph);
  for (Index a = 0; a < p; ++a) {
    for (Index b = 0; b < a; ++b) {
      const double partial = -graph.unit(a, b), rows = sample.seen(a, b) * kept[a] * kept[b];
      const double given = std::min<double>((degrees[a] + degrees[b]) / 2 - (partial != 0), p - 2);
      const double spare = rows - given - kFisherRows;  // Each variable that is held fixed costs a row.
      if (spare < kFewestSpareRows) continue;
      const double step = (misfit(a, b) + partial * (misfit(a, a) + misfit(b, b)) / 2) * sample.size / rows;
      const Index i = sample.variables[a], j = sample.variables[b];
      table(i, j) = std::atanh(partial) + std::atanh(std::clamp(step / (1 - partial * partial),
                                                                -kLargestCorrection, kLargestCorrection));
      table(j, i) = factors(a, b) / spare;
    }
  }
}

/// In a decomposable graph, an edge is known as well as from its clique alone. The two variables and their
/// common neighbours stand in for that clique.
std::map<Pair, Estimate> estimate_links(const SegmentGraph& graph, const Matrix& factors) {
  std::vector<std::set<Index>> neighbours(graph.scales.size());
  for (const GraphLink& link : graph.links)
    neighbours[link.a].insert(link.b), neighbours[link.b].insert(link.a);
  std::map<Pair, Estimate> estimates;
  for (const GraphLink& link : graph.links) {
    const Index a = link.a, b = link.b;
    Indices clique{a, b};
    std::set_intersection(neighbours[a].begin(), neighbours[a].end(), neighbours[b].begin(),
                          neighbours[b].end(), std::back_inserter(clique));
    Matrix precision = linalg::take(graph.unit_inverse, clique, clique);
    const double spare = graph.sample.seen(a, b) - count(clique) - 1;
    if (spare < kFewestSpareRows || !std::isfinite(linalg::invert(precision))) continue;
    estimates[{graph.sample.variables[a], graph.sample.variables[b]}] = {
        std::atanh(-graph.unit(a, b)), factors(a, b) * precision(0, 0) * precision(1, 1) / spare};
  }
  return estimates;
}

/// Without a variable, those that it was linked to seem linked to each other. Such pairs are unknown.
void forget_pairs_around_absent(const GraphSample& sample, const Neighbours& neighbours, Matrix& table) {
  std::map<Index, Indices> around;
  for (const auto& entry : neighbours) {
    const auto [i, j] = entry.first;
    if (sample.positions[i] < 0) around[i].push_back(j);
    if (sample.positions[j] < 0) around[j].push_back(i);
  }
  for (const auto& entry : around) {
    for (const Index i : entry.second) {
      for (const Index j : entry.second) {
        if (i > j) table(i, j) = 0, table(j, i) = kInfinity;
      }
    }
  }
}

}  // namespace

EdgeEstimates::EdgeEstimates(const FloatColumns& shocks, const Indices& bounds, bool independent_rows,
                             Runtime& runtime)
    : tables_(bounds.size() - 1), links_(tables_.size()), overlaps_(tables_.size(), 1) {
  const Index p = shocks.cols();
  const auto rows_of = [&](Index k) { return Interval{bounds[k], bounds[k + 1]}; };
  std::vector<GraphSample> samples(segments());
  std::vector<Neighbours> own(segments()), joint(segments() - 1);
  runtime.parallel_for(segments(), kInfinity, [&](Index k) {
    samples[k] = GraphSample(shocks.middleRows(bounds[k], rows_of(k).size()).cast<double>());
    own[k] = select_neighbours(steadied_covariance(samples[k]), samples[k].variables, usual_pairs(samples[k]),
                               runtime);
  });
  runtime.parallel_for(segments() - 1, kInfinity,
                       [&](Index k) { joint[k] = select_neighbours(samples[k], samples[k + 1], runtime); });
  runtime.parallel_for(segments(), kInfinity, [&](Index k) {
    Neighbours neighbours = own[k];
    for (const Index other : {k - 1, k + 1}) {
      if (other < 0 || other == segments()) continue;
      for (const Neighbours* more : {&own[other], &joint[std::min(k, other)]}) {
        for (const auto& entry : *more) neighbours.emplace(entry.first, 0);
      }
    }
    Matrix& table = tables_[k] = Matrix::Zero(p, p);
    table.triangularView<Eigen::Upper>().setConstant(kInfinity);
    std::vector<SegmentGraph> alone(1);
    SegmentGraph& graph = alone[0];
    graph.sample = std::move(samples[k]);
    Vector weights(count(neighbours));
    for (const auto& [pair, weight] : neighbours) {
      const Index a = graph.sample.positions[pair.first], b = graph.sample.positions[pair.second];
      if (std::min(a, b) < 0) continue;
      weights[count(graph.links)] = weight;
      graph.links.push_back({a, b, count(graph.links)});
    }
    const double variables = count(graph.sample.variables);
    // A segment too short for the usual pair has none worth the fit.
    if (variables < 2 ||
        graph.sample.size < kFisherRows + kFewestSpareRows + 2 * count(graph.links) / variables)
      return;
    fit_tied_graphs(alone, weights.head(count(graph.links)), kRoughFit, runtime);
    const Matrix factors = variance_factors(graph, shocks, rows_of(k), independent_rows, runtime);
    estimate_pairs(graph, factors, table);
    links_[k] = estimate_links(graph, factors);
    forget_pairs_around_absent(graph.sample, neighbours, table);
    overlaps_[k] = std::pow(linalg::inner(graph.unit, graph.unit) / variables, 2);
  });
}

Estimate EdgeEstimates::in_graph(Index segment, Index i, Index j) const {
  const auto link = links_[segment].find({i, j});
  const Estimate alone = unbiased(segment, i, j);
  return alone.known() && link != links_[segment].end() ? link->second : alone;
}

Estimate EdgeEstimates::cautious(Index segment, Index i, Index j) const {
  const Estimate sharp = in_graph(segment, i, j);
  return {sharp.value, std::sqrt(sharp.variance * unbiased(segment, i, j).variance)};
}

KindTests EdgeEstimates::test(Index change) const {
  KindTests tests;
  Indices classes;
  double members[std::size(kClassShares)] = {}, total = 0;
  for (Index i = 0; i < tables_[change].rows(); ++i) {
    for (Index j = 0; j < i; ++j) {
      const Estimate before = unbiased(change, i, j), after = unbiased(change + 1, i, j);
      if (!before.known() || !after.known()) continue;
      ItemTest& item =
          tests.items.emplace_back(test_difference(cautious(change, i, j), cautious(change + 1, i, j)));
      item.source = j, item.target = i;
      const double most = kMostSharpening * std::abs(after.value - before.value) /
                          std::sqrt(before.variance + after.variance);
      if (item.score > most) item.score = most, item.surprise = student_surprise(most, kInfinity);
      const Estimate both = pool(item.before, item.after);
      const double errors = std::abs(both.value) / std::sqrt(both.variance);
      const Index group = classes.emplace_back(
          std::upper_bound(std::begin(kClassLimits), std::end(kClassLimits), errors) - kClassLimits);
      if (++members[group] == 1) total += kClassShares[group];
    }
  }
  for (Index i = 0; i < count(classes); ++i)
    tests.items[i].share = std::min(kClassShares[classes[i]] / total / members[classes[i]],
                                    std::max(kMostItemShare, 1.0 / count(classes)));
  tests.redundancy = std::max(overlaps_[change], overlaps_[change + 1]);
  tests.third_redundancy = std::pow(tests.redundancy, 3);
  return tests;
}

}  // namespace graphshift
