#include "check.hpp"
#include "graphshift/prox/elementary.hpp"
#include "graphshift/prox/group_fused.hpp"

using namespace graphshift;

TEST(two_rows_shrink_along_their_difference) {
  const Matrix signal{{0, 0}, {3, 4}}, expected{{0.6, 0.8}, {2.4, 3.2}};
  GroupFusedProxOptions options;
  options.lambda2 = 1;
  for (const auto solve : {gflseg, dykstra_prox, newton_prox}) {
    CHECK((solve(signal, options, {}).values - expected).norm() < 1e-6);
  }
}

TEST(the_three_solvers_agree_in_one_column) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    const Matrix signal = check::noise(30, 1, seed);
    GroupFusedProxOptions options;
    options.lambda1 = 0.05 * (seed % 4);
    options.lambda2 = 0.1 * seed;
    const Matrix exact = total_variation_prox(signal, options.lambda2, options.lambda1);
    CHECK((newton_prox(signal, options).values - exact).norm() < 1e-4);
    CHECK((dykstra_prox(signal, options).values - exact).norm() < 1e-4);
  }
}

TEST(the_likelihood_step_of_a_scalar_solves_its_quadratic) {
  CHECK(std::abs(likelihood_prox(Matrix::Ones(1, 1), Matrix::Zero(1, 1), 2)(0, 0) - 0.5) < 1e-15);
}
