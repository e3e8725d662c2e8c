#include "groups/items.hpp"

#include "compare/spread_tests.hpp"
#include "core/indices.hpp"
#include "linalg/column_sums.hpp"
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
/// that a subject lacks departs from its usual value as the others do.
class PairMeans {
 public:
  explicit PairMeans(Index variables) : sums_(Vector::Zero(variables + 1)), numbers_(sums_) {}

  void add(Index pair, const Item& ends, double usual, double sign) {
    members_.push_back({pair, ends.source + 1, ends.target + 1, usual, sign});
    for (const Index k : {Index{0}, ends.source + 1, ends.target + 1})
      sums_[k] += sign * usual, ++numbers_[k];
  }

  Vector operator()(const double* pairs) const {
    Vector departures = Vector::Zero(sums_.size()), seen = numbers_;
    double all = 0;
    for (const auto& [pair, a, b, usual, sign] : members_) {
      if (const double departure = sign * (pairs[pair] - usual); departure == departure) {
        all += departure, departures[a] += departure, departures[b] += departure;
      } else {
        --seen[0], --seen[a], --seen[b];
      }
    }
    departures[0] = all;
    return sums_.cwiseQuotient(numbers_) + departures.cwiseQuotient(seen);
  }

 private:
  struct Member {
    Index pair, a, b;
    double usual, sign;
  };
  std::vector<Member> members_;
  Vector sums_, numbers_;
};

/// Each variable is turned to follow the leading factor. There are no pairs unless one stands out.
PairMeans mean_correlations(const Matrix& pooled, const std::vector<Item>& pairs) {
  PairMeans means(pooled.rows());
  if (pooled.rows() < 3) return means;
  const linalg::Spectrum leading = linalg::leading_spectrum(pooled, 2);
  for (Index e = 0; e < count(pairs) && stands_apart(leading.values[1], leading.values[0]); ++e) {
    const Index i = pairs[e].source, j = pairs[e].target;
    means.add(e, pairs[e], pooled(i, j), std::copysign(1.0, leading.vectors(1, i) * leading.vectors(1, j)));
  }
  return means;
}

PairMeans mean_strengths(const ItemValues& edges, Index variables, double independent_share,
                         Indices& shared) {
  const Matrix& values = edges.values;
  const linalg::ColumnSums sums(values.rows(), values.cols(), [&](Index s, Index e) { return values(s, e); });
  const Vector usual = sums.means();
  const Vector variances = linalg::ColumnSums(values.rows(), values.cols(), [&](Index s, Index e) {
                             return (values(s, e) - usual[e]) * (values(s, e) - usual[e]);
                           }).means();
  PairMeans means(variables);
  for (Index e = 0; e < values.cols(); ++e) {
    const double degrees = independent_share * sums.seen[e] - 1;
    if (!(degrees >= 1 && normal_square(usual[e] * usual[e] * degrees / variances[e], 2 / degrees) >
                              least_edge_square(variables)))
      continue;
    shared.push_back(e);
    means.add(e, edges.items[e], usual[e], std::copysign(1.0, usual[e]));
  }
  return means;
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
    keep(s, 0, correlations(pairs.correlations.data()));
  });
  StudyItems study{{}, {}, Vector(n), !people};
  for (Index s = 0; s < n; ++s) study.rows[s] = std::max(observed_mean(subjects[s].seen), 1.0);
  const PairMeans strengths =
      mean_strengths(edges, p, static_cast<double>(independent) / n, study.shared_edges);
  for (Index s = 0; s < n; ++s) keep(s, 1, strengths(edges.values.row(s).data()));
  ItemValues lags = own_lags(subjects);
  for (ItemValues* list : {&means, &variances, &lags, &edges, &overall, &each})
    study.lists.push_back(std::move(*list));
  return study;
}

}  // namespace graphshift
