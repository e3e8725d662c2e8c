#include "check.hpp"
#include "graphshift/detect/detect.hpp"

using namespace graphshift;

/// The graph changes at row 300, and the mean of column 4 at row 600.
static Matrix graph_then_mean() {
  Matrix rows = check::changing_series(900, 6, 300, 5);
  rows.col(4).tail(300).array() += 4;
  return rows;
}

TEST(each_change_has_its_kind_effect_and_peak) {
  const Regimes regimes = detect(graph_then_mean());
  CHECK(regimes.changes.size() == 2);
  if (regimes.changes.size() != 2) return;
  const ChangePoint &graph = regimes.changes[0], &mean = regimes.changes[1];
  CHECK(graph.earliest <= 300 && 300 <= graph.latest && graph.kinds.has(Kind::graph));
  CHECK(std::abs(mean.row - 600) <= 1 && mean.kinds == Kind::mean);
  CHECK(std::abs(mean.effect - 4) < 0.5 && graph.effect < mean.effect);
  CHECK(regimes.curve.size() == 900 && regimes.curve[mean.row] == mean.evidence);
  const Indices labels = regimes.labels(900);
  CHECK(labels[0] == 0 && labels[mean.row - 1] == 1 && labels[mean.row] == 2);
}

TEST(kinds_and_n_changes_choose_what_is_reported) {
  DetectOptions options;
  options.kinds = Kind::graph;
  const Regimes graph = detect(graph_then_mean(), options);
  CHECK(graph.changes.size() == 1 && std::abs(graph.changes[0].row - 300) <= 10);
  options.n_changes = 3;
  CHECK(detect(graph_then_mean(), options).changes.size() == 3);
}

TEST(a_min_size_that_leaves_no_room_is_noted) {
  DetectOptions options;
  options.min_size = 500;
  const Regimes regimes = detect(graph_then_mean(), options);
  CHECK(regimes.changes.empty() && !regimes.notes.empty() &&
        regimes.notes.back().topic == Topic::nothing_tested);
}
