#include "groups/group_tests.hpp"

#include "core/ranges.hpp"
#include "core/require.hpp"
#include "groups/permutations.hpp"
#include "linalg/column_sums.hpp"
#include "linalg/dense.hpp"
#include "stats/averages.hpp"

namespace graphshift {
namespace {

/// The fewest give a p-value of 0.05 to within a seventh. More are drawn while their products stay below the
/// work, which takes about a hundredth of a second.
constexpr double kFewestPermutations = 999, kMostPermutations = 9999, kPermutationWork = 5e8;

/// A unit's variance is one part for the subject and one that falls with its rows. A sample of the items
/// shows both.
Vector unit_deviations(const ItemValues& list, const Design& design, const Vector& inverse_rows) {
  constexpr Index kSampledItems = 256;  // They give a unit's variance to a tenth.
  Matrix residuals(std::min(list.values.cols(), kSampledItems), design.units());
  Vector own;
  for (Index k = 0; k < residuals.rows(); ++k) {
    design.fit(list.values.col(k * list.values.cols() / residuals.rows()), own);
    residuals.row(k) = (own.array() != 0).select(own / std::sqrt(linalg::total(own.cwiseAbs2())), kMissing);
  }
  const Vector variances = linalg::ColumnSums(residuals.rows(), residuals.cols(), [&](Index k, Index u) {
                             return residuals(k, u) * residuals(k, u);
                           }).means();
  const double usual = observed_mean(inverse_rows + 0 * variances);
  const Vector excess = (inverse_rows + 0 * variances).array() - usual;
  const double sampling_share = usual * observed_mean(excess.cwiseProduct(variances)) /
                                observed_mean(excess.cwiseAbs2()) / observed_mean(variances);
  if (!(sampling_share > 0)) return Vector::Ones(design.units());
  const Vector fitted = 1 + std::min(sampling_share, 1.0) * (inverse_rows.array() / usual - 1);
  // Weights that differ by less gain under 4% of the variance, and plain means are easier to check.
  constexpr double kLeastWeightRatio = 1.5;
  if (fitted.maxCoeff() < kLeastWeightRatio * fitted.minCoeff()) return Vector::Ones(design.units());
  return fitted.cwiseSqrt();
}

/// Returns the items that can be tested, in the order of the `residuals`.
Indices fit_items(const ItemValues& list, const Design& design, std::vector<ItemTest>& tests,
                  FloatRows& residuals, Runtime& runtime) {
  tests.resize(list.items.size());
  residuals.resize(count(tests), design.units());
  for_each_range(runtime, count(tests), 20.0 * design.units(), [&](Index first, Index last) {
    Vector values, own;
    for (Index i = first; i < last; ++i) {
      ItemTest& test = tests[i] = design.fit(values = list.values.col(i), own);
      test.source = list.items[i].source, test.target = list.items[i].target, test.lag = list.items[i].lag;
      residuals.row(i) = (own / std::sqrt(linalg::dot(own.data(), own.data(), own.size()))).cast<float>();
    }
  });
  Indices known;
  for (Index i = 0; i < count(tests); ++i) {
    if (!tests[i].before.known()) continue;
    residuals.row(count(known)) = residuals.row(i);
    known.push_back(i);
  }
  residuals.conservativeResize(count(known), design.units());
  return known;
}

}  // namespace

GroupTests test_groups(const StudyItems& study, const Design& design, const GroupOptions& options,
                       Runtime& runtime) {
  Vector inverse_rows = Vector::Zero(design.units());
  for (Index s = 0; s < study.rows.size(); ++s)
    inverse_rows[design.paired() ? s / 2 : s] += 1 / study.rows[s];
  GroupTests tests{std::vector<ListTests>(study.lists.size())};
  std::vector<ItemList> lists;
  std::vector<std::pair<ListTests*, Indices>> owners;
  double cells = 0;
  for (Index l = 0; l < count(study.lists); ++l) {
    ItemList list{study.lists[l].kind, study.lists[l].share,
                  design.weighted(unit_deviations(study.lists[l], design, inverse_rows))};
    Indices known = fit_items(study.lists[l], list.design, tests.lists[l].all, list.residuals, runtime);
    if (known.empty() || !(options.other_kinds || options.kinds.has(list.kind))) continue;
    cells += list.residuals.size();
    lists.push_back(std::move(list));
    owners.emplace_back(&tests.lists[l], std::move(known));
  }
  const Index number = options.permutations.value_or(
      static_cast<Index>(std::clamp(kPermutationWork / cells, kFewestPermutations, kMostPermutations)));
  runtime.require_memory(4.0 * count(lists) * number, "Ask for fewer permutations.");
  const Permutations permutations(lists, design, number, options.seed, runtime);

  const double p_value = permutations.p_value(options.kinds, options.kinds);
  if (!std::isnan(p_value)) tests.any = true, tests.p_value = p_value;
  for (const Kind kind : kEveryKind) {
    tests.p_values[static_cast<int>(kind)] = permutations.p_value(kind, kind);
    if (options.kinds.has(kind) && permutations.p_value(kind, options.kinds) <= kUsualRate)
      tests.kinds.add(kind);
  }
  const std::vector<double> gates = permutations.adjusted_p_values();
  for (Index l = 0; l < count(lists); ++l) {
    auto& [own, known] = owners[l];
    tests.least_rate = std::min(tests.least_rate, gates[l]);
    // The items of real subjects may all move together.
    KindTests listed{{}, kInfinity, kInfinity};
    for (Index k = 0; k < count(known); ++k) {
      ItemTest& item = listed.items.emplace_back(own->all[known[k]]);
      item.surprise = permutations.surprises(l)[k], item.share = 1.0 / count(known), item.number = known[k];
    }
    own->found = discover_behind(std::move(listed), count(study.lists[StudyItems::kMeans].items), gates[l]);
  }
  return tests;
}

}  // namespace graphshift
