#include "check.hpp"
#include "graphshift/fused_graph/fused_graph.hpp"

using namespace graphshift;

static FusedGraphOptions penalties(double lambda1, double lambda2) {
  FusedGraphOptions options;
  options.lambda1 = lambda1;
  options.lambda2 = lambda2;
  return options;
}

TEST(admm_and_the_working_set_certify_each_other) {
  const auto series = ScatterSeries::from_rows(check::changing_series(60, 4, 30, 0));
  for (const Fusion fusion : {Fusion::group, Fusion::independent}) {
    FusedGraphOptions options = penalties(0.1, 4);
    options.fusion = fusion;
    const Status fast = fit_fused_graph(series, options).status;
    options.solver = FusedGraphSolver::admm;
    const Status slow = fit_fused_graph(series, options).status;
    CHECK(fast.converged && slow.converged);
    CHECK(fast.objective - fast.duality_gap <= slow.objective);
    CHECK(slow.objective - slow.duality_gap <= fast.objective);
  }
}

TEST(threads_give_identical_fused_graphs) {
  const auto series = ScatterSeries::from_rows(check::changing_series(300, 16, 150, 1));
  Control parallel;
  parallel.threads = 3;
  const Matrix serial = fit_fused_graph(series, penalties(0.1, 30)).precisions;
  const Matrix threaded = fit_fused_graph(series, penalties(0.1, 30), parallel).precisions;
  CHECK(serial.rows() == threaded.rows() && serial == threaded);
}

TEST(a_caller_can_cancel_and_cap_memory) {
  const auto series = ScatterSeries::from_rows(check::noise(100, 20, 2));
  Control cancel, capped;
  cancel.interrupted = [] { return true; };
  capped.memory_limit = 1e4;
  CHECK(check::throws<Cancelled>([&] { fit_fused_graph(series, penalties(0.1, 5), cancel); }));
  CHECK(check::throws<TooLarge>([&] { fit_fused_graph(series, penalties(0.1, 5), capped); }, "GB"));
}
