#include "check.hpp"
#include "stats/autoregression.hpp"
#include "stats/quantiles.hpp"
#include "stats/tails.hpp"

using namespace graphshift;

static bool within(double value, double expected, double share) {
  return std::abs(value - expected) <= share * std::abs(expected);
}

TEST(normal_tails_match_the_tables_and_stay_finite) {
  CHECK(within(normal_surprise(1.959964), -std::log(0.025), 1e-6));
  CHECK(within(normal_surprise(30.001) - normal_surprise(29.999), 0.06, 0.03));  // Across the underflow.
  CHECK(within(normal_surprise(1e4), 5e7, 1e-6));
  for (const double z : {0.5, 2.0, 8.0, 50.0})
    CHECK(within(two_sided_deviate(normal_surprise(z) - std::log(2.0)), z, 1e-3));
}

TEST(chi_square_tails_match_their_closed_forms) {
  for (const double x : {6.0, 15.0, 80.0, 1000.0}) {
    CHECK(within(chi_square_surprise(x / 2, 2), x / 2, 0.01));
    CHECK(within(chi_square_surprise(x / 4, 4), x / 2 - std::log1p(x / 2), 0.01));
    CHECK(within(skewed_surprise(3 * (x - 4), 9 * 8, 27 * 32), chi_square_surprise(x / 4, 4), 1e-9));
  }
}

TEST(student_tails_match_the_tables) {
  CHECK(within(student_surprise(2.228, 10), -std::log(0.05), 0.01));
  CHECK(within(student_surprise(3.850, 20), -std::log(0.001), 0.01));
  CHECK(within(student_surprise(4.032, 5), -std::log(0.01), 0.03));
}

TEST(quantiles_turn_with_the_sign) {
  std::vector<double> values{4, 1, 3, 2}, turned{-4, -1, -3, -2};
  CHECK(quantile(values, 0.5) == 2.5 && quantile(values, 0.25) == -quantile(turned, 0.75));
}

TEST(an_autoregression_recovers_its_coefficients_order_and_shocks) {
  const Vector shocks = check::noise(10000, 1, 1);
  Vector series = shocks;
  for (Index t = 2; t < series.size(); ++t) series[t] += 0.9 * series[t - 1] - 0.3 * series[t - 2];
  for (const bool gaps : {false, true}) {
    for (Index t = 17; gaps && t < series.size(); t += 20) series[t] = kMissing;
    const Autoregression fit(series, 50);
    // The floor under the noise shrinks them by a tenth or so.
    CHECK(within(fit.coefficients(1)[0], 0.9 / 1.3, 0.03) && within(fit.coefficients(2)[0], 0.9, 0.15));
    const Index order = choose_orders({fit}, series.size())[0];
    CHECK(order >= 2 && order <= 4);
    const Vector misses = fit.errors(series, order) - shocks;
    CHECK(misses.array().isNaN().select(0, misses).squaredNorm() < 0.1 * shocks.squaredNorm());
  }
  CHECK(choose_orders({Autoregression(shocks, 50)}, shocks.size())[0] == 0);
}
