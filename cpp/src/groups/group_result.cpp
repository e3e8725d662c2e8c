#include "groups/group_result.hpp"

#include "compare/findings.hpp"
#include "compare/moment_effects.hpp"
#include "compare/spread_tests.hpp"
#include "core/indices.hpp"
#include "linalg/column_sums.hpp"
#include "linalg/entrywise.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

using What = Difference::What;

/// Taking out a bias can carry a mean of correlations past 1.
constexpr double kLargestWeight = 0.999;

/// A row for each group: the mean over its subjects of value(subject, column), or else that of all subjects.
template <class Value>
Matrix group_means(const Design& design, Index columns, const Value& value) {
  const Index n = count(design.subjects());
  const Vector all = linalg::ColumnSums(n, columns, value).means();
  Matrix means(2, columns);
  for (const bool g : {false, true}) {
    const Vector own = linalg::ColumnSums(n, columns, [&](Index s, Index j) {
                         return design.is_second(s) == g ? value(s, j) : kMissing;
                       }).means();
    means.row(g) = own.array().isNaN().select(all, own);
  }
  return means;
}

/// An edge is absent from a group if its subjects do not show it, and it is small beside the other's.
What edge_change(const ItemTest& test) {
  const auto is_absent = [](const Estimate& own, const Estimate& other) {
    return student_surprise(std::abs(own.value) / std::sqrt(own.variance), kInfinity) <
               -std::log(kUsualRate) &&
           is_negligible_beside(own, other);
  };
  return is_absent(test.before, test.after)   ? What::appeared
         : is_absent(test.after, test.before) ? What::vanished
                                              : What::moved;
}

Difference difference_of(const StudyItems& study, Index list, const ItemTest& test) {
  Difference item{list == StudyItems::kEdges ? edge_change(test) : study.lists[list].items[test.number].what,
                  test.source,
                  test.target,
                  test.lag,
                  test.before.value,
                  test.after.value,
                  test.score,
                  std::exp(-test.surprise),
                  test.q_value};
  if (item.what == What::appeared) item.before = 0;
  if (item.what == What::vanished) item.after = 0;
  if (item.what == What::variance && study.logarithms)
    item.before = std::exp(item.before), item.after = std::exp(item.after);
  return item;
}

void keep_items(const StudyItems& study, const Design& design, const GroupTests& tests,
                Explanation& explanation, Matrix& values) {
  std::vector<std::pair<Index, const ItemTest*>> all;
  for (Index l = 0; l < count(tests.lists); ++l) {
    for (const ItemTest& test : tests.lists[l].found.items) {
      if (test.score > 0) all.emplace_back(l, &test);
    }
  }
  std::stable_sort(all.begin(), all.end(), [](auto a, auto b) { return a.second->score > b.second->score; });
  values.resize(count(all), count(design.subjects()));
  for (Index k = 0; k < count(all); ++k) {
    const auto [list, test] = all[k];
    explanation.tested.push_back(difference_of(study, list, *test));
    for (Index s = 0; s < values.cols(); ++s)
      values(k, design.subjects()[s]) = study.lists[list].values(s, test->number);
    if (list == StudyItems::kVariances && study.logarithms) values.row(k) = linalg::exps(values.row(k));
  }
}

std::vector<Involvement> involved_variables(const StudyItems& study, const GroupTests& tests, Index p) {
  DiscoveriesByKind found;
  for (Discoveries& kind : found) kind.by_variable.setConstant(p, kMissing);
  for (Index l = 0; l < count(tests.lists); ++l) {
    const Vector& own = tests.lists[l].found.by_variable;
    Vector& best = found[static_cast<int>(study.lists[l].kind)].by_variable;
    for (Index j = 0; j < own.size(); ++j) {
      if (!std::isnan(own[j]))
        best[j] = std::fmax(best[j], std::max(own[j] + std::log(study.lists[l].share), 0.0));
    }
  }
  std::vector<Involvement> variables = involvements(found, index_range(0, p), p);
  for (Involvement& variable : variables) variable.q_value = std::fmax(variable.q_value, tests.least_rate);
  return variables;
}

void keep_moments(const std::vector<Subject>& subjects, const StudyItems& study, const Design& design,
                  SegmentModels& models) {
  const Index p = subjects[0].means.size();
  models.means = group_means(design, p, [&](Index s, Index j) { return subjects[s].means[j]; });
  const bool tested = !study.lists[StudyItems::kVariances].values.array().isNaN().all();
  models.variances = group_means(design, p, [&](Index s, Index j) {
    return tested || !study.logarithms ? subjects[s].spreads[j] : std::log(subjects[s].variances[j]);
  });
  if (study.logarithms) models.variances = linalg::exps(models.variances);
  models.means = models.means.array().isNaN().select(0, models.means);
  models.variances = (models.variances.array() > 0).select(models.variances, 1);
  models.observed.setZero(2, p);
  for (Index s = 0; s < count(subjects); ++s) models.observed.row(design.is_second(s)) += subjects[s].seen;
}

/// From the partial autocorrelations that each group shows, by Levinson's recursion. Returns the variances of
/// the innovations.
Matrix keep_own_lags(const std::vector<ItemTest>& lags, Regimes& regimes) {
  Matrix innovations = regimes.segments.variances;
  const Index p = innovations.cols();
  const auto shown = [&](const ItemTest& lag, Index g) {
    const Estimate& own = g == 0 ? lag.before : lag.after;
    return own.value * own.value > least_edge_square(p + 1) * own.variance
               ? std::clamp(own.value, -kLargestWeight, kLargestWeight)
               : 0;
  };
  for (const ItemTest& lag : lags) {
    if (shown(lag, 0) != 0 || shown(lag, 1) != 0) regimes.order = std::max(regimes.order, lag.lag);
  }
  regimes.lag_coefficients.setZero(2, regimes.order * p * p);
  for (const Index g : {0, 1}) {
    for (Index j = 0; j < p; ++j) {
      Vector own(regimes.order);
      for (Index k = 0; k < regimes.order; ++k) {
        own[k] = shown(lags[k * p + j], g);
        own.head(k) -= own[k] * Vector(own.head(k).reverse());
        innovations(g, j) *= 1 - own[k] * own[k];
      }
      for (Index k = 0; k < regimes.order; ++k) regimes.lag_coefficients(g, (k * p + j) * p + j) = own[k];
    }
  }
  return innovations;
}

/// With a unit diagonal: the edges that the subjects share or that are listed, at each group's mean weight.
Matrix typical_graph(const StudyItems& study, const ListTests& edges, Index p, bool second) {
  Matrix graph = Matrix::Identity(p, p);
  const auto set = [&](const ItemTest& edge, double before, double after) {
    if (!edge.before.known()) return;
    graph(edge.source, edge.target) = graph(edge.target, edge.source) =
        0 - std::clamp(second ? after : before, -kLargestWeight, kLargestWeight);
  };
  for (const Index e : study.shared_edges)
    set(edges.all[e], edges.all[e].before.value, edges.all[e].after.value);
  for (const ItemTest& edge : edges.found.items) {
    const Difference listed = difference_of(study, StudyItems::kEdges, edge);
    if (edge.q_value <= kUsualDiscoveryRate) set(edge, listed.before, listed.after);
  }
  return graph;
}

void keep_typical_graphs(const SubjectGraphs& graphs, const StudyItems& study, const Design& design,
                         const GroupTests& tests, const Matrix& innovations, Regimes& regimes) {
  const Index p = innovations.cols();
  regimes.segments.precisions.resize(2, p * p), regimes.sparse_precisions.resize(2, p * p);
  regimes.loadings.resize(2, 0);
  for (const bool g : {false, true}) {
    std::vector<double> members;
    for (Index s = 0; s < count(design.subjects()); ++s) members.push_back(design.is_second(s) == g);
    Matrix correlations = graphs.mean_products(members);
    const Vector scales =
        (correlations.diagonal().array() > 0).select(correlations.diagonal().cwiseSqrt().cwiseInverse(), 0);
    correlations.array() *= scales.lazyProduct(scales.transpose()).array();
    correlations.diagonal().setOnes();
    const Vector units = innovations.row(g).cwiseSqrt().cwiseInverse();
    const Matrix precision =
        graphs.precision(correlations).cwiseProduct(units.lazyProduct(units.transpose()));
    const Vector roots = precision.diagonal().cwiseSqrt();
    Eigen::Map<Matrix>(&regimes.segments.precisions(g, 0), p, p) = precision;
    Eigen::Map<Matrix>(&regimes.sparse_precisions(g, 0), p, p) =
        typical_graph(study, tests.lists[StudyItems::kEdges], p, g)
            .cwiseProduct(roots.lazyProduct(roots.transpose()));
  }
}

double effect_of(const StudyItems& study, const GroupTests& tests, const SegmentModels& models) {
  double total = 0;
  for (Index j = 0; j < models.means.cols(); ++j) {
    const ItemTest& means = tests.lists[StudyItems::kMeans].all[j];
    const MomentEffects own =
        moment_effect(means.before.known() ? means.after.value - means.before.value : 0,
                      std::sqrt(models.variances(0, j)), std::sqrt(models.variances(1, j)));
    total += tests.kinds.has(Kind::mean) * own.mean + tests.kinds.has(Kind::variance) * own.variance;
  }
  for (const Index l : {StudyItems::kLags, StudyItems::kEdges, StudyItems::kOverall})
    total += tests.kinds.has(study.lists[l].kind) * tests.lists[l].found.squared_distance;
  return std::sqrt(total);
}

}  // namespace

GroupComparison describe_groups(const std::vector<Subject>& subjects, const SubjectGraphs& graphs,
                                const StudyItems& study, const Design& design, const GroupTests& tests,
                                Index order) {
  GroupComparison result;
  Regimes& regimes = result.regimes;
  regimes.order = order;
  keep_moments(subjects, study, design, regimes.segments);
  keep_typical_graphs(graphs, study, design, tests,
                      keep_own_lags(tests.lists[StudyItems::kLags].all, regimes), regimes);
  const Index row = design.first_size();
  ChangePoint& change = regimes.changes.emplace_back(
      ChangePoint{row, tests.p_value, two_sided_deviate(-std::log(tests.p_value)), row, row,
                  effect_of(study, tests, regimes.segments), tests.kinds});
  change.explanation.p_values = tests.p_values;
  change.explanation.variables = involved_variables(study, tests, regimes.segments.means.cols());
  keep_items(study, design, tests, change.explanation, result.values);
  for (const Subject& subject : subjects) regimes.outliers += subject.outliers;
  return result;
}

}  // namespace graphshift
