#include "check.hpp"
#include "graphshift/detect/detect.hpp"

using namespace graphshift;

TEST(two_samples_get_one_p_value_and_the_edges_that_differ) {
  const Matrix rows = check::changing_series(600, 4, 300, 1);
  const Regimes regimes = compare(rows.topRows(300), rows.bottomRows(300));
  const ChangePoint& change = regimes.changes.at(0);
  CHECK(change.row == 300 && change.p_value < 1e-9 && change.kinds.has(Kind::graph));
  const std::vector<Difference> listed = change.explanation.changes(1e-4);
  CHECK(listed.size() == 2);
  for (const Difference& edge : listed) {
    CHECK(edge.what == Difference::What::appeared && edge.target == edge.source + 1 && edge.source % 2 == 0);
    CHECK(edge.before == 0 && std::abs(edge.after - 0.91) < 0.05);
  }
  CHECK(compare_at(rows, {300}).segments.precisions == regimes.segments.precisions);
  CHECK(compare(rows.topRows(300), rows.topRows(300)).changes.at(0).explanation.changes().empty());
}

TEST(a_detected_change_is_explained_in_the_callers_columns) {
  Matrix rows = check::noise(400, 5, 2);
  rows.col(0).setConstant(7);
  rows.col(3).tail(200).array() += 3;
  rows.col(4) = rows.col(1) + rows.col(2);
  const Regimes regimes = detect(rows);
  CHECK(regimes.notes.at(1).topic == Topic::combinations && regimes.notes.at(1).columns == Indices{4});
  const Explanation& explanation = regimes.changes.at(0).explanation;
  const Difference mean = explanation.changes().at(0);
  CHECK(mean.what == Difference::What::mean && mean.source == 3 &&
        std::abs(mean.after - mean.before - 3) < 0.4);
  CHECK(explanation.variables.at(3).q_value < 1e-9 && explanation.variables.at(0).p_value == 1);
}

TEST(a_comparison_names_bad_input) {
  const Matrix rows = check::noise(50, 3, 3);
  CHECK(check::throws<InvalidArgument>([&] { compare(rows, rows.leftCols(2)); }, "same columns"));
  CHECK(check::throws<InvalidArgument>([&] { compare(rows, rows.topRows(1)); }, "at least 2 rows"));
  CHECK(check::throws<InvalidArgument>([&] { compare_at(rows, {30, 20}); }, "ascend"));
  CHECK(check::throws<InvalidArgument>([&] { Explanation{}.changes(0); }, "false_discovery_rate"));
}
