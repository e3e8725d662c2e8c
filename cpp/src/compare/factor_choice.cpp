#include "compare/factor_choice.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// More would cost a fit each to try, and the graph takes up what they leave.
constexpr Index kMostChosenFactors = 8;
/// With fewer variables for each, a factor cannot be told from a few edges. The same for rows and chance.
constexpr Index kVariablesPerFactor = 3, kRowsPerFactor = 10;
/// A small graph of few rows often shows a narrower gap than this. If it also has fewer edges than a factor
/// has loadings, it needs no trial.
constexpr double kPlainGap = 2.5;
/// Of choosing a graph beside the factors. A third changes few edges.
constexpr Index kFactorRounds = 2;
/// Trials are compared on one covariance, so none fills the gaps by its own model.
constexpr TiedLimits kTrialFit{kRoughFit.ridge, 0.1, false};
/// The segments whose factors stand out most speak for all.
constexpr Index kMostWitnesses = 3;

struct Witness {
  Index segment = 0, limit = 0;
  Index standing = 0, plainest = 0;  ///< The eigenvalues above the last gap, and above the widest.
  double gap = 1, weight = 0;        ///< The widest ratio, and what it is worth in deviance.
};

Witness witness_of(Index segment, const GraphSample& sample, const Vector& ascending) {
  const Index p = count(sample.variables);
  const double rows = sample.usual_pairs();
  Witness witness{segment, std::min({kMostChosenFactors, (p - 1) / kVariablesPerFactor,
                                     static_cast<Index>(rows) / kRowsPerFactor})};
  const Vector values = ascending.reverse();
  double rest = p;
  for (Index k = 0; k < witness.limit; ++k) {
    const double ratio = values[k] / std::max(values[k + 1], kRoughFit.ridge);
    if (stands_apart(ratio, 1) && values[k] > noise_eigenvalue(p, rows) * rest / (p - k)) {
      witness.standing = k + 1;
      const double weight = rows * (ratio - 1 - std::log(ratio));
      if (weight > witness.weight) witness.weight = weight, witness.gap = ratio, witness.plainest = k + 1;
    }
    rest -= values[k];
  }
  return witness;
}

/// A factor analysis takes some of the graph for factors, and a graph chosen beside it gives that back.
bool fit_factors(SegmentGraph& graph, const linalg::Spectrum& leading, Index factors, Index rounds,
                 Runtime& runtime) {
  graph.factors = SegmentFactors(graph.sample, leading, factors);
  for (Index round = 0; round < rounds; ++round) {
    if (!fit_neighbours(graph, select_neighbours(graph, runtime), kTrialFit, runtime)) return false;
  }
  return true;
}

double criterion(const GraphSample& sample, const linalg::Spectrum& leading, Index factors,
                 Runtime& runtime) {
  SegmentGraph graph{sample};
  if (!fit_factors(graph, leading, factors, factors > 0 ? kFactorRounds : 1, runtime) ||
      graph.factors.number < factors)
    return kInfinity;
  const Matrix precision = graph.whole_precision();
  const double rows = sample.usual_pairs(), p = count(sample.variables);
  const double edges = count(graph.links), pairs = p * (p - 1) / 2;
  // Among many variables, edges pay for having been picked from all pairs (Chen and Chen 2008).
  const double picking =
      edges > 0 && edges < pairs
          ? -2 * (edges * std::log(edges / pairs) + (pairs - edges) * std::log1p(-edges / pairs))
          : 0;
  // A loading pays what noise would gain it, and more as it has more rows to itself. At the full price of the
  // criterion, a web of weak edges would stand in for a market, and fall far short of its correlations.
  const double price = 2 + std::log1p(rows / p);
  return rows * (linalg::inner(graph.sample.covariance, precision) - linalg::log_det(precision)) +
         price * factors * (p - (factors - 1) / 2.0) + std::max(std::log(rows) * edges, picking);
}

Index best_number(const std::vector<SegmentGraph>& graphs, const std::vector<linalg::Spectrum>& leading,
                  const std::vector<Witness>& witnesses, Runtime& runtime) {
  Index chosen = 0, heard = 0;
  for (const Witness& witness : witnesses) {
    if (witness.plainest <= chosen) continue;
    const SegmentGraph& graph = graphs[witness.segment];
    if (witness.gap < kPlainGap && count(select_neighbours(graph, runtime)) < count(graph.sample.variables))
      continue;
    if (++heard > kMostWitnesses) break;
    double best = kInfinity;
    // Too few factors may do worse than none, so until some pay, it goes on to the last gap.
    for (Index factors = chosen, start = chosen;
         factors <= std::min(chosen > start ? chosen + 1 : witness.standing, witness.limit); ++factors) {
      const double value = criterion(graph.sample, leading[witness.segment], factors, runtime);
      if (value < best) best = value, chosen = factors;
    }
  }
  return chosen;
}

}  // namespace

FactorChoice choose_factors(std::vector<SegmentGraph>& graphs, std::optional<Index> given, Runtime& runtime) {
  std::vector<linalg::Spectrum> leading(graphs.size());
  std::vector<Witness> witnesses(graphs.size());
  runtime.parallel_for(count(graphs), kInfinity, [&](Index k) {
    leading[k] = leading_components(graphs[k].sample, std::max(given.value_or(0), kMostChosenFactors));
    witnesses[k] = witness_of(k, graphs[k].sample, leading[k].values);
  });
  std::stable_sort(witnesses.begin(), witnesses.end(),
                   [](const Witness& a, const Witness& b) { return a.weight > b.weight; });
  const Index shown = given.value_or(0) > 0 ? *given : best_number(graphs, leading, witnesses, runtime),
              factors = given.value_or(shown);
  runtime.parallel_for(factors > 0 ? count(graphs) : 0, kInfinity,
                       [&](Index k) { fit_factors(graphs[k], leading[k], factors, kFactorRounds, runtime); });
  return {factors, shown > 0};
}

}  // namespace graphshift
