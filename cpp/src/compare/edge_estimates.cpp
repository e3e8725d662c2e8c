#include "compare/edge_estimates.hpp"

#include <iterator>
#include <set>

#include "compare/edge_noise.hpp"
#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// Beyond this a correction is no small step, and says only that the pair is strongly linked.
constexpr double kLargestCorrection = 0.95;

/// Trusting the graph raises a score by about a fifth. More than this comes from a graph that is wrong.
constexpr double kMostSharpening = 1.4;

/// An edge that changes is present on one side at least. So pairs are classed by their estimate from both
/// sides together, which is independent of the difference, and each class has a share of the error rate. The
/// limits are in standard errors. A change that can just be shown falls between 2 and 5, where few others do.
constexpr double kClassLimits[] = {1.25, 2, 3, 5};
constexpr double kClassShares[] = {0.12, 0.13, 0.2, 0.3, 0.25};

/// A pair that is alone in its class still needs a small p-value.
constexpr double kMostItemShare = 0.03;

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

/// The share of each variable's residual that the factors leave. They take as much of its pairs' information.
Vector share_beside_factors(const SegmentGraph& graph) {
  if (graph.factors.number == 0) return Vector::Ones(graph.scales.size());
  return graph.whole_precision().diagonal().cwiseQuotient(graph.scales.cwiseAbs2());
}

/// Fills in the pairs of one fitted segment.
void estimate_pairs(const SegmentGraph& graph, const Matrix& inflation, Matrix& table) {
  const GraphSample& sample = graph.sample;
  const Index p = count(sample.variables);
  Matrix misfit = graph.target().cwiseProduct(graph.scales.lazyProduct(graph.scales.transpose())), half(p, p);
  misfit.diagonal() *= 1 + kRoughFit.ridge;
  misfit -= graph.unit_inverse;
  linalg::multiply(graph.unit, misfit, half);
  linalg::multiply(half, graph.unit, misfit);
  Vector degrees = Vector::Zero(p);
  for (const GraphLink& link : graph.links) ++degrees[link.a], ++degrees[link.b];
  const Vector kept = kept_information(graph).cwiseProduct(share_beside_factors(graph));
  for (Index a = 0; a < p; ++a) {
    for (Index b = 0; b < a; ++b) {
      const double partial = -graph.unit(a, b), rows = sample.seen(a, b) * kept[a] * kept[b];
      const double given = std::min<double>((degrees[a] + degrees[b]) / 2 - (partial != 0), p - 2);
      const double spare =
          rows - given - graph.factors.number - kFisherRows;  // Each variable that is held fixed costs a row.
      if (spare < kFewestSpareRows) continue;
      const double step = (misfit(a, b) + partial * (misfit(a, a) + misfit(b, b)) / 2) * sample.size / rows;
      const Index i = sample.variables[a], j = sample.variables[b];
      table(i, j) = std::atanh(partial) + std::atanh(std::clamp(step / (1 - partial * partial),
                                                                -kLargestCorrection, kLargestCorrection));
      table(j, i) = inflation(a, b) / spare;
    }
  }
}

/// In a decomposable graph, an edge is known as well as from its clique alone. The two variables and their
/// common neighbours stand in for that clique.
std::map<Pair, Estimate> estimate_links(const SegmentGraph& graph, const Matrix& inflation) {
  std::vector<std::set<Index>> neighbours(graph.scales.size());
  for (const GraphLink& link : graph.links)
    neighbours[link.a].insert(link.b), neighbours[link.b].insert(link.a);
  std::map<Pair, Estimate> estimates;
  const Vector kept = share_beside_factors(graph);
  for (const GraphLink& link : graph.links) {
    const Index a = link.a, b = link.b;
    Indices clique{a, b};
    std::set_intersection(neighbours[a].begin(), neighbours[a].end(), neighbours[b].begin(),
                          neighbours[b].end(), std::back_inserter(clique));
    Matrix precision = linalg::take(graph.unit_inverse, clique, clique);
    const double spare = graph.sample.seen(a, b) * kept[a] * kept[b] - count(clique) - 1;
    if (spare < kFewestSpareRows || !std::isfinite(linalg::invert(precision))) continue;
    estimates[{graph.sample.variables[a], graph.sample.variables[b]}] = {
        std::atanh(-graph.unit(a, b)), inflation(a, b) * precision(0, 0) * precision(1, 1) / spare};
  }
  return estimates;
}

void allow_for_factors(const SegmentGraph& graph, const Matrix& inflation, Matrix& table,
                       std::map<Pair, Estimate>& links) {
  const Vector variances = link_variances(graph);
  for (Index e = 0; e < variances.size(); ++e) {
    const Index a = graph.links[e].a, b = graph.links[e].b, i = graph.sample.variables[a],
                j = graph.sample.variables[b];
    const double variance = variances[e] * inflation(a, b) / graph.sample.seen(a, b);
    table(j, i) = std::max(table(j, i), variance);
    if (const auto link = links.find({i, j}); link != links.end())
      link->second.variance = std::max(link->second.variance, variance);
  }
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
                             std::optional<Index> factors, Runtime& runtime)
    : tables_(bounds.size() - 1), links_(tables_.size()), overlaps_(tables_.size(), 1) {
  const Index p = shocks.cols();
  const auto rows_of = [&](Index k) { return Interval{bounds[k], bounds[k + 1]}; };
  std::vector<SegmentGraph> graphs(segments());
  std::vector<Neighbours> own(segments()), joint(segments() - 1);
  runtime.parallel_for(segments(), kInfinity, [&](Index k) {
    graphs[k].sample = GraphSample(shocks.middleRows(bounds[k], rows_of(k).size()).cast<double>());
  });
  choice_ = choose_factors(graphs, factors, runtime);
  runtime.parallel_for(segments(), kInfinity,
                       [&](Index k) { own[k] = select_neighbours(graphs[k], runtime); });
  runtime.parallel_for(segments() - 1, kInfinity,
                       [&](Index k) { joint[k] = select_neighbours(graphs[k], graphs[k + 1], runtime); });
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
    SegmentGraph graph = std::move(graphs[k]);
    if (!fit_neighbours(graph, neighbours, kRoughFit, runtime)) return;
    const Matrix inflation = variance_factors(graph, shocks, rows_of(k), independent_rows, runtime);
    estimate_pairs(graph, inflation, table);
    links_[k] = estimate_links(graph, inflation);
    allow_for_factors(graph, inflation, table, links_[k]);
    forget_pairs_around_absent(graph.sample, neighbours, table);
    overlaps_[k] = std::pow(linalg::inner(graph.unit, graph.unit) / graph.unit.rows(), 2);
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
  tests.redundancy = redundancy(change);
  tests.third_redundancy = std::pow(tests.redundancy, 3);
  return tests;
}

}  // namespace graphshift
