// Times the C++ library with no Python. It fails if a fit is not certified, and never on a time.
#include <chrono>
#include <cstdio>

#include "check.hpp"
#include "graphshift/core/build_info.hpp"
#include "graphshift/fused_graph/fused_graph.hpp"
#include "graphshift/glasso/graphical_lasso.hpp"
#include "graphshift/prox/group_fused.hpp"

using namespace graphshift;

static bool measure(const char* name, const std::function<Status()>& fit) {
  double best = kInfinity;
  Status status;
  for (int run = 0; run < 3; ++run) {
    const auto start = std::chrono::steady_clock::now();
    status = fit();
    best = std::min(best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  std::printf("%-36s %9.4f s   gap %.1e\n", name, best, status.duality_gap);
  return status.converged;
}

int main() {
  std::printf("instruction set: %s\n", build_info().isa);
  const Matrix rows = check::changing_series(1000, 30, 400, 0), wide = check::changing_series(600, 300, 0, 1);
  GlassoOptions glasso;
  glasso.alpha = 0.1;
  FusedGraphOptions fused;
  fused.lambda1 = 0.1;
  fused.lambda2 = 400;
  GroupFusedProxOptions prox;
  prox.lambda1 = 0.02;
  prox.lambda2 = 30;

  bool certified =
      measure("graphical lasso, 600 x 300", [&] { return fit_graphical_lasso(wide, glasso).status; });
  certified &= measure("group fused, 1000 x 30",
                       [&] { return fit_fused_graph(ScatterSeries::from_rows(rows), fused).status; });
  certified &= measure("Newton prox, 1000 x 30", [&] { return newton_prox(rows, prox).status; });
  return certified ? 0 : 1;
}
