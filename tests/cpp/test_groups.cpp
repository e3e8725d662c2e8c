#include <bitset>

#include "check.hpp"
#include "graphshift/groups/groups.hpp"
#include "stats/permutation_tail.hpp"

using namespace graphshift;

namespace {

std::vector<Matrix> group_of(Index subjects, double link, int seed) {
  std::vector<Matrix> group;
  for (Index s = 0; s < subjects; ++s) {
    Matrix& rows = group.emplace_back(check::noise(80 + 5 * s, 5, seed + static_cast<int>(s)));
    rows.col(3) += link * rows.col(1);
    rows(s, 2) = kMissing;
  }
  return group;
}

}  // namespace

TEST(groups_name_the_edge_that_differs_with_each_subjects_value) {
  const std::vector<Matrix> first = group_of(10, 0, 0), second = group_of(12, 0.6, 100);
  GroupOptions options;
  options.kinds = Kind::graph, options.permutations = 999;
  const auto [regimes, values] = compare_groups(first, second, options);
  const ChangePoint& change = regimes.changes.at(0);
  CHECK(change.row == 10 && change.p_value == 0.001 && change.kinds == Kind::graph);
  const std::vector<Difference>& tested = change.explanation.tested;
  const auto edge =
      std::find_if(tested.begin(), tested.end(), [](const Difference& d) { return d.source != d.target; });
  CHECK(edge->what == Difference::What::appeared && edge->source == 1 && edge->target == 3);
  CHECK(values.rows() == static_cast<Index>(tested.size()) && values.cols() == 22);
  CHECK(std::abs(values.row(edge - tested.begin()).tail(12).mean() - 0.6 / std::sqrt(1.36)) < 0.07);

  Control threads;
  threads.threads = 3;
  CHECK(compare_groups(second, first, options, threads).regimes.changes[0].explanation.p_values ==
        change.explanation.p_values);
}

TEST(people_are_compared_with_themselves) {
  const Matrix before = check::noise(60, 4, 1);
  Matrix after = before + 0.1 * check::noise(60, 4, 2);
  after.col(2).array() += 0.1;
  GroupOptions options;
  CHECK(compare_people(before, after, options).regimes.changes[0].p_value > 0.5);
  options.paired = true;
  const Difference clearest =
      compare_people(before, after, options).regimes.changes[0].explanation.changes().at(0);
  CHECK(clearest.what == Difference::What::mean && clearest.target == 2);
}

TEST(groups_name_bad_input) {
  const std::vector<Matrix> group = group_of(6, 0, 0);
  const auto fails = [&](const std::vector<Matrix>& other, const GroupOptions& options, const char* message) {
    return check::throws<InvalidArgument>([&] { compare_groups(group, other, options); }, message);
  };
  GroupOptions options;
  CHECK(fails({}, options, "too few subjects") &&
        fails({group[0], Matrix::Ones(9, 2)}, options, "2 columns"));
  CHECK(fails({group[0], Matrix(0, 5)}, options, "no values"));
  options.covariates = Matrix::Zero(12, 1), options.covariates.topRows(6).setOnes();
  CHECK(fails(group, options, "covariate 0 separates") &&
        fails(group_of(5, 0, 0), options, "a row for each"));
}

TEST(the_saddlepoint_is_close_to_all_permutations) {
  constexpr int kSize = 20, kDrawn = 6;
  for (int seed = 0; seed < 20; ++seed) {
    Vector scores = check::noise(kSize, 1, seed);
    scores.head(kDrawn).array() += 1.5;
    scores = scores.array().max(0).min(3).round();
    double all = 0, as_large = 0, as_small = 0;
    for (unsigned chosen = 0; chosen < 1u << kSize; ++chosen) {
      if (std::bitset<kSize>(chosen).count() != kDrawn) continue;
      double sum = 0;
      for (int t = 0; t < kSize; ++t) sum += (chosen >> t & 1u) * scores[t];
      ++all, as_large += sum >= scores.head(kDrawn).sum(), as_small += sum <= scores.head(kDrawn).sum();
    }
    const double exact = -std::log(std::min(2 * std::min(as_large, as_small) / all, 1.0));
    CHECK(std::abs(permutation_surprise(scores, kDrawn) - exact) < 0.1 + 0.06 * exact);
  }
}
