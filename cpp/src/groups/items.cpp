#include "groups/items.hpp"

#include "compare/spread_tests.hpp"
#include "core/indices.hpp"
#include "linalg/column_sums.hpp"
#include "linalg/dense.hpp"
#include "linalg/spectral.hpp"
#include "stats/averages.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

using What = Difference::What;

/// Subjects that differ by less than this share of what sampling alone gives were made equal beforehand, as
/// by z-scores. What is left of such a value is rounding, or a function of the length.
constexpr double kLeastSpreadShare = 0.2;

ItemValues by_variable(Kind kind, What what, const std::vector<Subject>& subjects, Vector Subject::* field) {
  ItemValues list{kind, 1, {}, Matrix(count(subjects), subjects[0].means.size())};
  for (Index j = 0; j < list.values.cols(); ++j) list.items.push_back({what, j, j});
  for (Index s = 0; s < count(subjects); ++s) list.values.row(s) = subjects[s].*field;
  return list;
}

ItemValues own_lags(const std::vector<Subject>& subjects) {
  const Index p = subjects[0].memory.cols(), size = subjects[0].memory.size();
  ItemValues list{Kind::memory, 1, {}, Matrix(count(subjects), size)};
  for (Index k = 0; k < size; ++k) list.items.push_back({What::moved, k % p, k % p, 1 + k / p});
  for (Index s = 0; s < count(subjects); ++s)
    list.values.row(s) = Eigen::Map<const Vector>(subjects[s].memory.data(), size);
  return list;
}

/// `observed` gives a subject's value of a variable, and the variance that sampling gives it.
template <class Observed>
void forget_equalised(const std::vector<Subject>& subjects, const Observed& observed, Matrix& values) {
  Vector own(count(subjects)), noise(count(subjects));
  for (Index j = 0; j < values.cols(); ++j) {
    for (Index s = 0; s < own.size(); ++s) std::tie(own[s], noise[s]) = observed(subjects[s], j);
    own.array() -= observed_mean(own);
    if (observed_mean(own.cwiseAbs2()) < std::pow(kLeastSpreadShare, 2) * observed_mean(noise))
      values.col(j).setConstant(kMissing);
  }
}

/// The mean of some pairs with their signs: over all of them, and then over those of each variable. A pair
/// that a subject lacks departs from its usual value as the others do. A single pair speaks for itself, and
/// has no mean.
class PairMeans {
 public:
  /// Both have an entry for each pair. The sign is 0 for one that is left out.
  PairMeans(Index variables, const Vector& signs, const Vector& usual)
      : p_(variables),
        signs_(signs),
        usual_((signs.array() != 0).select(usual, 0)),
        numbers_(sums(signs.cwiseAbs())),
        means_((numbers_.array() > 1)
                   .select(sums(signs.cwiseProduct(usual_)).cwiseQuotient(numbers_), kMissing)) {}

  Vector operator()(const linalg::VectorView& pairs) const {
    const Vector departures = signs_.cwiseProduct(pairs - usual_), whole = sums(departures);
    if (!std::isnan(whole[0])) return means_ + whole.cwiseQuotient(numbers_);
    const auto lacking = departures.array().isNaN();
    return means_ +
           sums(lacking.select(0, departures)).cwiseQuotient(sums(lacking.select(0, signs_.cwiseAbs())));
  }

 private:
  Vector sums(const Vector& pairs) const {
    Vector totals = Vector::Zero(1 + p_);
    for (Index i = 1; i < p_; ++i) {
      const auto row = pairs.segment(i * (i - 1) / 2, i);
      totals.segment(1, i) += row;
      totals[0] += totals[1 + i] = linalg::total(row);
    }
    return totals;
  }

  Index p_;
  Vector signs_, usual_, numbers_, means_;
};

/// Each variable is turned to follow the leading factor. There are no pairs unless one stands out.
PairMeans mean_correlations(const Matrix& pooled, const std::vector<Item>& pairs) {
  Vector signs = Vector::Zero(count(pairs)), usual = signs;
  const linalg::Spectrum leading =
      pooled.rows() < 3 ? linalg::Spectrum{} : linalg::leading_spectrum(pooled, 2);
  const bool stands_out = leading.values.size() == 2 && stands_apart(leading.values[1], leading.values[0]);
  for (Index e = 0; e < count(pairs) && stands_out; ++e) {
    const Index i = pairs[e].source, j = pairs[e].target;
    signs[e] = std::copysign(1.0, leading.vectors(1, i) * leading.vectors(1, j)), usual[e] = pooled(i, j);
  }
  return {pooled.rows(), signs, usual};
}

PairMeans mean_strengths(const ItemValues& edges, Index variables, double independent_share,
                         Indices& shared) {
  const Matrix& values = edges.values;
  const linalg::ColumnSums sums(values.rows(), values.cols(), [&](Index s, Index e) { return values(s, e); });
  const Vector usual = sums.means();
  const Vector variances = linalg::ColumnSums(values.rows(), values.cols(), [&](Index s, Index e) {
                             return (values(s, e) - usual[e]) * (values(s, e) - usual[e]);
                           }).means();
  Vector signs = Vector::Zero(values.cols());
  for (Index e = 0; e < values.cols(); ++e) {
    const double degrees = independent_share * sums.seen[e] - 1;
    if (!(degrees >= 1 && normal_square(usual[e] * usual[e] * degrees / variances[e], 2 / degrees) >
                              least_edge_square(variables)))
      continue;
    shared.push_back(e);
    signs[e] = std::copysign(1.0, usual[e]);
  }
  return {variables, signs, usual};
}

}  // namespace

StudyItems list_items(const std::vector<Subject>& subjects, const SubjectGraphs& graphs, Index independent,
                      bool people, Runtime& runtime) {
  const Index n = count(subjects), p = graphs.pooled().rows();
  ItemValues means = by_variable(Kind::mean, What::mean, subjects, &Subject::means),
             variances = by_variable(Kind::variance, What::variance, subjects, &Subject::spreads);
  if (!people) {
    forget_equalised(
        subjects,
        [](const Subject& own, Index j) { return std::pair(own.means[j], own.variances[j] / own.seen[j]); },
        means.values);
    forget_equalised(
        subjects,
        [](const Subject& own, Index j) {
          return std::pair(std::log(own.variances[j]), 2 / own.seen[j] + 0 * own.variances[j]);
        },
        variances.values);
  }

  ItemValues edges{Kind::graph, 1 - 2 * kStrengthShare, {}, Matrix(n, p * (p - 1) / 2)},
      overall{Kind::graph, kStrengthShare, {}, Matrix(n, 2)},
      each{Kind::graph, kStrengthShare, {}, Matrix(n, 2 * p)};
  for (Index i = 0; i < p; ++i) {
    for (Index j = 0; j < i; ++j) edges.items.push_back({What::moved, j, i});
  }
  for (const What what : {What::correlation, What::strength}) {
    overall.items.push_back({what, -1, -1});
    for (Index j = 0; j < p; ++j) each.items.push_back({what, j, j});
  }
  const auto keep = [&](Index s, Index place, const Vector& summed) {
    overall.values(s, place) = summed[0], each.values.row(s).segment(place * p, p) = summed.tail(p);
  };
  const PairMeans correlations = mean_correlations(graphs.pooled(), edges.items);
  runtime.parallel_for(n, 2.0 * n * p * p * p, [&](Index s) {
    runtime.poll();
    const SubjectGraphs::Pairs pairs = graphs.pairs(s);
    edges.values.row(s) = pairs.edges;
    keep(s, 0, correlations(pairs.correlations));
  });
  StudyItems study{{}, {}, Vector(n), !people};
  for (Index s = 0; s < n; ++s) study.rows[s] = std::max(observed_mean(subjects[s].seen), 1.0);
  const PairMeans strengths =
      mean_strengths(edges, p, static_cast<double>(independent) / n, study.shared_edges);
  for (Index s = 0; s < n; ++s) keep(s, 1, strengths(edges.values.row(s).transpose()));
  ItemValues lags = own_lags(subjects);
  for (ItemValues* list : {&means, &variances, &lags, &edges, &overall, &each})
    study.lists.push_back(std::move(*list));
  return study;
}

}  // namespace graphshift
