// Times the C++ library with no Python. It fails if a result is wrong or not certified, and never on a time.
#include <chrono>
#include <cstdio>

#include "check.hpp"
#include "graphshift/autoregressive/autoregressive.hpp"
#include "graphshift/compare/compare.hpp"
#include "graphshift/core/build_info.hpp"
#include "graphshift/covariance/nearest.hpp"
#include "graphshift/detect/detect.hpp"
#include "graphshift/fused_graph/fused_graph.hpp"
#include "graphshift/monitor/monitor.hpp"
#include "graphshift/prox/elementary.hpp"
#include "graphshift/prox/fista.hpp"
#include "graphshift/prox/group_fused.hpp"
#include "graphshift/regression/regression.hpp"
#include "graphshift/states/states.hpp"
#include "graphshift/static_graph/graphical_lasso.hpp"

using namespace graphshift;

void rank_one_update(const double* x, Matrix& scatter);

namespace {

int failures = 0;

void measure(const char* name, const std::function<bool()>& succeeds) {
  double best = kInfinity;
  bool passed = true;
  for (int run = 0; run < 3; ++run) {
    const auto start = std::chrono::steady_clock::now();
    passed &= succeeds();
    best = std::min(best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  std::printf("%-40s %9.4f s%s\n", name, best, passed ? "" : "   FAILED");
  failures += !passed;
}

/// With their default options. The graph changes at row 400.
void methods(const Matrix& rows) {
  const auto near = [](const Indices& found) {
    return std::any_of(found.begin(), found.end(), [](Index row) { return std::abs(row - 400) <= 10; });
  };
  measure("detect", [&] { return detect(rows).changes.size() == 1; });
  measure("compare", [&] { return compare_at(rows, {400}).changes[0].p_value < 1e-6; });
  measure("states", [&] { return fit_states(rows).n_states() == 2; });
  measure("graphical lasso", [&] { return fit_graphical_lasso(rows, {}).status.converged; });
  for (const Fusion fusion : {Fusion::group, Fusion::independent}) {
    measure(fusion == Fusion::group ? "group fused" : "independent fused", [&] {
      FusedGraphOptions options;
      options.fusion = fusion;
      const FusedGraphFit fit = fit_fused_graph(ScatterSeries::from_rows(rows), options);
      return fit.status.converged && near(fit.change_points);
    });
  }
  measure("segmentation", [&] { return near(fit_segmentation(rows, {}).change_points); });
  measure("autoregressive", [&] { return fit_autoregressive(rows, {}).status.converged; });
  const Matrix x = rows.middleCols(2, 5), y = rows.col(7);
  measure("regression", [&] {
    const RegressionFit fit = fit_regression(x, y, {});
    return fit.status.converged && near(fit.change_points);
  });
}

void kernels(const Matrix& rows) {
  const Matrix noise = check::noise(300, 300, 1), symmetric = (noise + noise.transpose()) / 40;
  measure("eigen step, 300 x 300", [&] { return likelihood_prox(symmetric, 0 * noise, 1).trace() > 0; });
  measure("Higham, 100 x 100",
          [&] { return nearest_correlation(8 * symmetric.topLeftCorner(100, 100)).converged; });

  GroupFusedProxOptions prox;
  prox.lambda2 = 60;
  prox.tol = 1e-8;
  const Matrix signal = rows.leftCols(29).cwiseProduct(rows.rightCols(29));
  measure("GFLseg", [&] { return gflseg(signal, prox).status.converged; });
  prox.lambda1 = 0.02;
  measure("Dykstra", [&] { return dykstra_prox(signal, prox).status.converged; });
  measure("Newton prox", [&] { return newton_prox(signal, prox).status.converged; });

  const Matrix gram = noise.transpose().lazyProduct(noise) / 300;
  CompositeProblem lasso;
  lasso.gradient = [&](const Vector& x, Vector& gradient) { gradient = gram.lazyProduct(x) - noise.col(0); };
  lasso.prox = [](Vector& x, double lipschitz) { x = soft_threshold(x, 1 / lipschitz); };
  measure("FISTA, a lasso of 300", [&] { return fista(lasso, Vector::Zero(300), {5}).converged; });

  SegmentationOptions every_split;
  every_split.search = Search::full;
  every_split.lambda0 = 0.1;
  every_split.gamma = 1e9;
  measure("segment losses, both sides of 801 splits",
          [&] { return fit_segmentation(rows, every_split).change_points.empty(); });
}

/// One row at a time, beside Eigen's symmetric rank-one update.
void monitor_rows(Index p, Index rows) {
  const Matrix noise = check::noise(20011, p, 2);
  const auto each = [](Index times, const auto& step) {
    const auto start = std::chrono::steady_clock::now();
    for (Index t = 0; t < times; ++t) step(t);
    return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count() / times;
  };
  Monitor monitor({1e15});
  monitor.fit(check::noise(2000, p, 3));
  const std::size_t size = monitor.save().size();
  std::size_t alarms = 0;
  const double ours =
      each(rows, [&](Index t) { alarms += monitor.update(noise.row(t % noise.rows())).size(); });
  Matrix scatter = Matrix::Zero(p, p);
  const double update =
      each(100000, [&](Index t) { rank_one_update(noise.row(t % noise.rows()).data(), scatter); });
  const bool passed = alarms == 0 && monitor.save().size() == size && scatter(0, 0) > 0;
  std::printf("monitor, %ld rows of %ld: %.0f ns a row, or %.1f rank-one updates%s\n", long{rows}, long{p},
              ours, ours / update, passed ? "" : "   FAILED");
  failures += !passed;
}

}  // namespace

int main() {
  std::printf("instruction set: %s; the series has 1000 x 30\n", build_info().isa);
  const Matrix rows = check::changing_series(1000, 30, 400, 0);
  methods(rows);
  kernels(rows);
  for (const Index p : {10, 100}) monitor_rows(p, 100000);
  monitor_rows(10, 10000000);
  return failures;
}
