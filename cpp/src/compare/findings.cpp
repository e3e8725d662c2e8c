#include "compare/findings.hpp"

#include "core/indices.hpp"
#include "core/require.hpp"
#include "stats/step_up.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// An edge's weight in one segment's model, and by the segment's own estimate.
struct EdgeWeights {
  double fitted, own;
};

EdgeWeights edge_weights(const Difference& edge, const Estimate& estimate, double units,
                         const Regimes& regimes, Index segment) {
  const Index width = regimes.segments.means.cols(), i = edge.target, j = edge.source;
  if (edge.lag == 0) {
    const auto precision = [&](Index a, Index b) {
      return regimes.segments.precisions(segment, a * width + b);
    };
    return {0 - precision(i, j) / (std::sqrt(precision(i, i)) * std::sqrt(precision(j, j))),
            std::tanh(estimate.value)};
  }
  const double ratio =
      std::sqrt(regimes.segments.variances(segment, j)) / std::sqrt(regimes.segments.variances(segment, i));
  return {regimes.lag_coefficients.cols() < edge.lag * width * width
              ? 0
              : regimes.lag_coefficients(segment, ((edge.lag - 1) * width + i) * width + j) * ratio,
          estimate.value * units * ratio};
}

/// The weights are those of the models. Where a model's zero or tie is not supported, they are the segments'
/// own estimates.
void describe_edge(const ItemTest& item, double units, const Regimes& regimes, Index change,
                   Difference& edge) {
  const EdgeWeights before = edge_weights(edge, item.before, units, regimes, change),
                    after = edge_weights(edge, item.after, units, regimes, change + 1);
  const bool fitted_apart = item.q_value <= kUsualDiscoveryRate;
  edge.before = before.fitted, edge.after = after.fitted;
  if (before.fitted == 0 && after.fitted != 0 && is_negligible_beside(item.before, item.after)) {
    edge.what = Difference::What::appeared;
  } else if (after.fitted == 0 && before.fitted != 0 && is_negligible_beside(item.after, item.before)) {
    edge.what = Difference::What::vanished;
  } else {
    if (!fitted_apart || before.fitted == 0) edge.before = before.own;
    if (!fitted_apart || after.fitted == 0) edge.after = after.own;
  }
}

std::vector<Involvement> involvements(const DiscoveriesByKind& found, const WorkingSeries& series) {
  const Index p = count(series.kept);
  std::vector<Involvement> variables(series.width());
  std::vector<double> log_ratios;
  for (Index j = 0; j < p; ++j) {
    Involvement& variable = variables[series.kept[j]];
    double strongest = 0, kinds = 0;
    for (const Kind kind : kEveryKind) {
      const Vector& surprises = found[static_cast<int>(kind)].by_variable;
      if (surprises.size() == 0 || std::isnan(surprises[j])) continue;
      ++kinds;
      if (surprises[j] > strongest) strongest = surprises[j], variable.kind = kind;
    }
    const double log_p = std::min(std::log(std::max(kinds, 1.0)) - strongest, 0.0);
    variable.score = two_sided_deviate(strongest);
    variable.p_value = std::exp(log_p);
    log_ratios.push_back(log_p + std::log(static_cast<double>(p)));
  }
  const std::vector<double> log_rates = step_up(log_ratios);
  for (Index j = 0; j < p; ++j) {
    Involvement& variable = variables[series.kept[j]];
    variable.q_value = std::max(std::exp(log_rates[j]), variable.p_value);
  }
  return variables;
}

}  // namespace

std::vector<Difference> Explanation::changes(double false_discovery_rate) const {
  require(false_discovery_rate > 0 && false_discovery_rate <= 1,
          "false_discovery_rate must be above 0 and at most 1, got ", false_discovery_rate);
  std::vector<Difference> listed;
  for (const Difference& difference : tested) {
    if (difference.q_value <= false_discovery_rate) listed.push_back(difference);
  }
  return listed;
}

Explanation explanation_of(const DiscoveriesByKind& found, const WorkingSeries& series,
                           const Regimes& regimes, Index change) {
  Explanation explanation{{}, involvements(found, series)};
  for (const Kind kind : kEveryKind) {
    const Discoveries& discoveries = found[static_cast<int>(kind)];
    explanation.p_values[static_cast<int>(kind)] = std::exp(-discoveries.surprise);
    for (const ItemTest& item : discoveries.items) {
      Difference difference{Difference::What::moved,
                            series.kept[item.source],
                            series.kept[item.target],
                            item.lag,
                            0,
                            0,
                            item.score,
                            std::exp(-item.surprise),
                            item.q_value};
      if (kind == Kind::mean || kind == Kind::variance) {
        const Matrix& values = kind == Kind::mean ? regimes.segments.means : regimes.segments.variances;
        difference.what = kind == Kind::mean ? Difference::What::mean : Difference::What::variance;
        difference.before = values(change, difference.target);
        difference.after = values(change + 1, difference.target);
      } else {
        const double units = series.scaling.scale[item.target] / series.scaling.scale[item.source];
        describe_edge(item, units, regimes, change, difference);
      }
      if (difference.before != difference.after) explanation.tested.push_back(difference);
    }
  }
  std::stable_sort(explanation.tested.begin(), explanation.tested.end(),
                   [](const Difference& a, const Difference& b) { return a.score > b.score; });
  return explanation;
}

Kinds tested_kinds(const DiscoveriesByKind& found, Kinds among) {
  Kinds kinds;
  for (const Kind kind : kEveryKind) {
    if (among.has(kind) && !std::isnan(found[static_cast<int>(kind)].surprise)) kinds.add(kind);
  }
  return kinds;
}

double overall_surprise(const DiscoveriesByKind& found, Kinds kinds) {
  const Kinds tested = tested_kinds(found, kinds);
  double surprise = 0;
  for (const Kind kind : kEveryKind) {
    if (tested.has(kind))
      surprise =
          std::max(surprise, found[static_cast<int>(kind)].surprise + std::log(share_of(kind, tested)));
  }
  return surprise;
}

}  // namespace graphshift
