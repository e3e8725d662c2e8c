#include "check.hpp"
#include "graphshift/autoregressive/autoregressive.hpp"

using namespace graphshift;

TEST(one_lagged_edge_is_chosen_among_four_series) {
  Matrix rows = check::noise(2000, 4, 0);
  for (Index t = 1; t < rows.rows(); ++t) rows(t, 2) += 0.7 * rows(t - 1, 0);
  Control control;
  control.threads = 2;
  const AutoregressiveFit fit = fit_autoregressive(rows, {}, control);
  CHECK(fit.status.converged && fit.process.order() == 1);
  CHECK(fit.adjacency.sum() == 2 && fit.adjacency(0, 2) == 1);
  CHECK(std::abs(fit.process.coefficients(2, 0) - 0.7) < 0.06);
}

TEST(a_scalar_process_has_its_closed_forms) {
  const AutoregressiveProcess process{Matrix{{0.5}}, Matrix{{2}}, Vector::Ones(1)};
  CHECK(std::abs(process.spectrum(0).real(0, 0) - 8) < 1e-12);
  CHECK(std::abs(process.spectral_radius() - 0.5) < 1e-9);
  CHECK(process.forecast(Matrix{{5}}, 2)(1, 0) == 2);
}
