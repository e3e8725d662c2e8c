#include <atomic>
#include <future>

#include "check.hpp"
#include "graphshift/autoregressive/autoregressive.hpp"
#include "graphshift/detect/detect.hpp"
#include "graphshift/fused_graph/fused_graph.hpp"
#include "graphshift/regression/regression.hpp"

using namespace graphshift;

static std::vector<double> every_method(int threads) {
  const Matrix rows = check::changing_series(160, 10, 80, 5);
  Control control;
  control.threads = threads;
  FusedGraphOptions fused;
  fused.lambda1 = 0.1;
  RegressionOptions regression;
  regression.lambda1 = 0.05;
  regression.lambda2 = 10;
  AutoregressiveOptions autoregressive;
  autoregressive.order = 1;
  return {fit_fused_graph(ScatterSeries::from_rows(rows), fused, control).status.objective,
          fit_regression(rows.leftCols(5), rows.rightCols(5), regression, control).status.objective,
          fit_autoregressive(rows, autoregressive, control).status.objective,
          detect(rows, {}, control).segments.precisions.squaredNorm()};
}

TEST(concurrent_calls_give_the_serial_answers) {
  auto first = std::async(std::launch::async, every_method, 2),
       second = std::async(std::launch::async, every_method, 3);
  const std::vector<double> serial = every_method(1);
  CHECK(first.get() == serial && second.get() == serial);
}

TEST(cancelling_stops_the_worker_threads) {
  std::atomic<bool> started{false};
  Control control;
  control.threads = 3;
  control.progress = [&](const Progress&) { started = true; };
  control.interrupted = [&] { return started.load(); };
  SegmentationOptions options;
  options.scheme = Scheme::exact;
  options.lambda0 = options.gamma = 0.1;
  CHECK(check::throws<Cancelled>([&] { fit_segmentation(check::noise(3000, 10, 0), options, control); }));
}

TEST(an_exception_from_the_interrupt_callback_ends_every_thread_and_reaches_the_caller) {
  std::atomic<int> polls{0};
  Control control;
  control.threads = 3;
  control.interrupted = [&]() -> bool { return ++polls > 2 ? throw std::domain_error("signal") : false; };
  SegmentationOptions options;
  options.scheme = Scheme::exact;
  options.lambda0 = options.gamma = 0.1;
  CHECK(check::throws<std::domain_error>(
      [&] { fit_segmentation(check::noise(3000, 10, 0), options, control); }, "signal"));
}

TEST(loops_within_loops_give_the_serial_answers) {
  const Matrix x = check::noise(40, 50 * 60, 1), wide = check::changing_series(120, 40, 60, 2);
  Matrix y = check::noise(40, 50, 3);
  for (Index i = 0; i < y.cols(); ++i) y.col(i).tail(15) += 3 * x.col(60 * i).tail(15);
  RegressionOptions regression;
  regression.model = RegressionModel::design_matrices;
  regression.lambda1 = 3;
  regression.lambda2 = 200;
  FusedGraphOptions fused;
  fused.lambda1 = 0.2;
  fused.lambda2 = 90;
  const auto answers = [&](int threads) {
    Control control;
    control.threads = threads;
    const RegressionFit fit = fit_regression(x, y, regression, control);
    CHECK(!fit.change_points.empty());
    return std::vector{fit.status.objective,
                       fit_fused_graph(ScatterSeries::from_rows(wide), fused, control).status.objective,
                       detect(wide, {}, control).segments.precisions.squaredNorm()};
  };
  CHECK(answers(4) == answers(1));
}
