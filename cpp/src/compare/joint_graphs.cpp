#include "compare/joint_graphs.hpp"

#include <map>
#include <set>

#include "compare/edge_prior.hpp"
#include "core/indices.hpp"
#include "graphshift/compare/regimes.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

/// An edge is kept at these odds. Even odds would lose more true edges than they spare false ones.
constexpr double kEdgeOdds = 0.7;
/// A pair is taken for zero below this many standard errors.
constexpr double kLeastCandidateErrors = 1.5;
/// The ridge is worth this share of a row.
constexpr double kRidgeRows = 0.01;
/// The last step starts this close, in squared standard errors, and ends far closer.
constexpr double kWeightTolerance = 0.005;

/// A pair, over a run of segments that share its weight.
struct EdgeRun {
  Index i, j, first, last;
  Estimate estimate;
};

bool may_be_edge(const Estimate& estimate) {
  return estimate.value * estimate.value > std::pow(kLeastCandidateErrors, 2) * estimate.variance;
}

/// The pairs that are listed at a change, or that differ in a graph that was rewired there.
std::set<Pair> changed_pairs(const EdgeEstimates& estimates, Index p, Index change,
                             const Discoveries& found) {
  std::set<Pair> changed;
  for (const ItemTest& item : found.items) {
    if (item.q_value <= kUsualDiscoveryRate) changed.insert({item.target, item.source});
  }
  if (!(found.surprise > -std::log(kUsualDiscoveryRate))) return changed;
  std::vector<Pair> pairs;
  std::vector<Estimate> before, after;
  double number = 0;
  for (Index i = 0; i < p; ++i) {
    for (Index j = 0; j < i; ++j) {
      const Estimate first = estimates.cautious(change, i, j), second = estimates.cautious(change + 1, i, j);
      if (!first.known() || !second.known()) continue;
      ++number;
      if (!may_be_edge(first) && !may_be_edge(second)) continue;
      pairs.emplace_back(i, j), before.push_back(first), after.push_back(second);
    }
  }
  std::vector<Estimate> both = before;
  both.insert(both.end(), after.begin(), after.end());
  const std::vector<char> differs = EdgePrior(both, 2 * number).rewired(before, after, number);
  for (Index e = 0; e < count(pairs); ++e) {
    if (differs[e]) changed.insert(pairs[e]);
  }
  return changed;
}

/// Whether a change is spread over the edges, so that none may be tied across it.
bool moves_all_edges(const Discoveries& found, Index factors) {
  return std::any_of(found.further.begin(), found.further.end(), [&](const Difference& spread) {
    return spread.q_value <= kUsualDiscoveryRate &&
           (spread.what == Difference::What::strength ||
            (spread.what == Difference::What::correlation && factors == 0));
  });
}

std::vector<EdgeRun> kept_runs(const EdgeEstimates& estimates, Index p,
                               const std::vector<Discoveries>& discoveries, Runtime& runtime) {
  std::map<Pair, Indices> changed_at;
  for (Index change = 0; change < count(discoveries); ++change) {
    runtime.poll();
    for (const Pair& pair : changed_pairs(estimates, p, change, discoveries[change]))
      changed_at[pair].push_back(change + 1);
  }
  std::vector<EdgeRun> runs;
  std::vector<Estimate> each(estimates.segments()), candidates;
  double number = 0;
  for (Index i = 0; i < p; ++i) {
    runtime.poll();
    for (Index j = 0; j < i; ++j) {
      for (Index k = 0; k < count(each); ++k) each[k] = estimates.unbiased(k, i, j);
      const auto known = changed_at.find({i, j});
      const Indices bounds =
          tied_runs(each, known == changed_at.end() ? Indices{} : known->second, p * (p - 1) / 2);
      for (Index k = 0; k < count(each); ++k) each[k] = estimates.in_graph(k, i, j);
      for (Index r = 0; r + 1 < count(bounds); ++r) {
        const Estimate shared = pool(each, bounds[r], bounds[r + 1]);
        number += shared.known();
        if (!may_be_edge(shared)) continue;
        runs.push_back({i, j, bounds[r], bounds[r + 1], shared});
        candidates.push_back(shared);
      }
    }
  }
  const EdgePrior prior(candidates, number);
  const auto unlikely = [&](const EdgeRun& run) {
    return prior.log_odds(run.estimate) < std::log(kEdgeOdds);
  };
  runs.erase(std::remove_if(runs.begin(), runs.end(), unlikely), runs.end());
  return runs;
}

}  // namespace

std::vector<SegmentGraph> fit_joint_graphs(const Matrix& innovations, const Indices& bounds,
                                           const EdgeEstimates& estimates,
                                           const std::vector<Discoveries>& discoveries, Runtime& runtime) {
  std::vector<SegmentGraph> graphs(estimates.segments());
  runtime.parallel_for(count(graphs), kInfinity, [&](Index k) {
    const GraphSample& sample = graphs[k].sample =
        GraphSample(innovations.middleRows(bounds[k], bounds[k + 1] - bounds[k]));
    if (const Index factors = estimates.factors().factors; factors > 0)
      graphs[k].factors = SegmentFactors(sample, leading_components(sample, factors), factors);
  });
  std::vector<double> weights;
  std::vector<char> untied;
  for (const Discoveries& found : discoveries)
    untied.push_back(moves_all_edges(found, estimates.factors().factors));
  for (const EdgeRun& run : kept_runs(estimates, innovations.cols(), discoveries, runtime)) {
    bool used = false;
    for (Index k = run.first; k < run.last; ++k) {
      if (used && untied[k - 1]) weights.push_back(-std::tanh(run.estimate.value)), used = false;
      const Index a = graphs[k].sample.positions[run.i], b = graphs[k].sample.positions[run.j];
      if (std::min(a, b) < 0) continue;
      graphs[k].links.push_back({a, b, count(weights)});
      used = true;
    }
    if (used) weights.push_back(-std::tanh(run.estimate.value));
  }
  fit_tied_graphs(graphs, Eigen::Map<const Vector>(weights.data(), count(weights)),
                  {kRidgeRows * count(graphs) / innovations.rows(), kWeightTolerance}, runtime);
  return graphs;
}

void keep_graphs(const std::vector<SegmentGraph>& graphs, const WorkingSeries& series, const Indices& bounds,
                 Runtime& runtime, Regimes& regimes) {
  const Index factors = regimes.n_factors;
  regimes.segments = series.blank_models(count(graphs));
  SegmentModels given_factors = series.blank_models(factors > 0 ? count(graphs) : 0);
  regimes.loadings.setZero(count(graphs), series.width() * factors);
  runtime.parallel_for(count(graphs), 10.0 * series.values.size(), [&](Index k) {
    const SegmentGraph& graph = graphs[k];
    const Indices& variables = graph.sample.variables;
    const Vector inverse = graph.sample.deviations.cwiseInverse();
    const auto describe = [&](const Matrix& precision, SegmentModels& models) {
      series.describe(k, series.values.middleRows(bounds[k], bounds[k + 1] - bounds[k]), variables,
                      precision.cwiseProduct(inverse.lazyProduct(inverse.transpose())), models);
    };
    describe(graph.whole_precision(), regimes.segments);
    if (factors > 0) describe(graph.precision(), given_factors);
    const Matrix loadings = graph.factors.excess.loadings(graph.factors.number);
    for (Index f = 0; f < loadings.rows(); ++f) {
      const double sign = std::copysign(1.0, linalg::total(loadings.row(f)));
      for (Index a = 0; a < count(variables); ++a) {
        const Index j = series.kept[variables[a]];
        if (regimes.segments.variances(k, j) > 0)
          regimes.loadings(k, j * factors + f) =
              sign * loadings(f, a) * series.scaling.scale[variables[a]] / inverse[a];
      }
    }
  });
  regimes.sparse_precisions = std::move(given_factors.precisions);
}

}  // namespace graphshift
