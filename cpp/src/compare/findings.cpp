#include "compare/findings.hpp"

#include "core/indices.hpp"
#include "stats/step_up.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// Whether one segment's model has an edge, and the weight that was tested.
struct EdgeWeights {
  bool fitted;
  double tested;
};

EdgeWeights edge_weights(const Difference& edge, const Estimate& estimate, double units,
                         const Regimes& regimes, Index change, Index segment) {
  const Index width = regimes.segments.means.cols(), i = edge.target, j = edge.source;
  if (edge.lag == 0) {
    const Matrix& graphs = regimes.n_factors > 0 ? regimes.sparse_precisions : regimes.segments.precisions;
    return {graphs(segment, i * width + j) != 0, std::tanh(estimate.value)};
  }
  // Both sides are in the same units, or a coefficient that rose could be seen to fall.
  const auto spread = [&](Index v) {
    return std::sqrt(regimes.segments.variances.col(v).segment(change, 2).sum());
  };
  const double ratio = spread(j) / spread(i);
  return {edge.lag <= regimes.order &&
              regimes.lag_coefficients(segment, ((edge.lag - 1) * width + i) * width + j) != 0,
          estimate.value * units * ratio};
}

/// A side reads zero only if its model lacks the edge and its test agrees.
void describe_edge(const ItemTest& item, double units, const Regimes& regimes, Index change,
                   Difference& edge) {
  const EdgeWeights before = edge_weights(edge, item.before, units, regimes, change, change),
                    after = edge_weights(edge, item.after, units, regimes, change, change + 1);
  edge.before = before.tested, edge.after = after.tested;
  if (!before.fitted && after.fitted && is_negligible_beside(item.before, item.after)) {
    edge.what = Difference::What::appeared, edge.before = 0;
  } else if (!after.fitted && before.fitted && is_negligible_beside(item.after, item.before)) {
    edge.what = Difference::What::vanished, edge.after = 0;
  }
}

/// The values are the segments' moments. The tests rest on ranks, so a few far values can turn those the
/// other way; the values are then the typical ones that were tested.
void describe_moment(const ItemTest& item, Kind kind, const WorkingSeries& series, const Regimes& regimes,
                     Index change, Difference& moment) {
  const Matrix& values = kind == Kind::mean ? regimes.segments.means : regimes.segments.variances;
  moment.what = kind == Kind::mean ? Difference::What::mean : Difference::What::variance;
  moment.before = values(change, moment.target), moment.after = values(change + 1, moment.target);
  if (!((moment.after - moment.before) * (item.after.value - item.before.value) < 0)) return;
  if (kind == Kind::mean) {
    const double center = series.scaling.center[item.target], scale = series.scaling.scale[item.target];
    moment.before = center + scale * item.before.value, moment.after = center + scale * item.after.value;
    return;
  }
  const double first = std::pow(item.before.value, 2), second = std::pow(item.after.value, 2);
  const double unit = (moment.before + moment.after) / (first + second);
  moment.before = unit * first, moment.after = unit * second;
}

}  // namespace

std::vector<Involvement> involvements(const DiscoveriesByKind& found, const Indices& kept, Index width) {
  const Index p = count(kept);
  std::vector<Involvement> variables(width);
  std::vector<double> log_ratios;
  for (Index j = 0; j < p; ++j) {
    Involvement& variable = variables[kept[j]];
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
    Involvement& variable = variables[kept[j]];
    variable.q_value = std::max(std::exp(log_rates[j]), variable.p_value);
  }
  return variables;
}

Explanation explanation_of(const DiscoveriesByKind& found, const WorkingSeries& series,
                           const Regimes& regimes, Index change) {
  Explanation explanation{{}, involvements(found, series.kept, series.width())};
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
        describe_moment(item, kind, series, regimes, change, difference);
      } else {
        const double units = series.scaling.scale[item.target] / series.scaling.scale[item.source];
        describe_edge(item, units, regimes, change, difference);
      }
      if (difference.before != difference.after) explanation.tested.push_back(difference);
    }
    for (Difference difference : discoveries.further) {
      if (difference.target >= 0) difference.target = series.kept[difference.target];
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
