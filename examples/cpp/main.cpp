// Finds the row at which two variables start to move together.
#include <graphshift/detect/detect.hpp>
#include <graphshift/fused_graph/fused_graph.hpp>
#include <iostream>
#include <random>

int main() {
  std::mt19937 engine(1);
  std::normal_distribution<double> normal;
  Eigen::MatrixXd rows = Eigen::MatrixXd::NullaryExpr(600, 4, [&] { return normal(engine); });
  rows.col(1).tail(300) = 0.3 * rows.col(1).tail(300) + 0.95 * rows.col(0).tail(300);

  graphshift::FusedGraphOptions options;
  options.lambda1 = 0.05;
  const auto series = graphshift::ScatterSeries::from_rows(rows);
  options.lambda2 = 0.8 * graphshift::fused_graph_lambda2_max(series, options);
  const graphshift::FusedGraphFit fit = graphshift::fit_fused_graph(series, options);

  for (const auto row : fit.change_points) std::cout << "change at row " << row << '\n';
  if (!fit.status.converged || fit.change_points.empty() || std::abs(fit.change_points[0] - 300) >= 30)
    return 1;

  // The main call needs no penalties, and takes gaps.
  rows.col(2).segment(100, 50).setConstant(graphshift::kMissing);
  const graphshift::Regimes regimes = graphshift::detect(rows);
  for (const auto& change : regimes.changes) std::cout << "detected at row " << change.row << '\n';
  const bool found = regimes.changes.size() == 1 && std::abs(regimes.changes[0].row - 300) < 30;
  return found && regimes.segments.observed(0, 2) == regimes.changes[0].row - 50 ? 0 : 1;
}
