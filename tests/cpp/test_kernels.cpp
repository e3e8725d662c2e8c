// Sizes on both sides of each change of method, so that the sanitizers see every edge of every kernel.
#include "check.hpp"
#include "graphshift/autoregressive/autoregressive.hpp"
#include "graphshift/covariance/nearest.hpp"
#include "graphshift/glasso/graphical_lasso.hpp"

using namespace graphshift;

static Matrix symmetric_noise(Index p) {
  const Matrix noise = check::noise(p, p, 7);
  return (noise + noise.transpose()) / std::sqrt(2.0 * p);
}

TEST(the_unpenalised_precision_is_the_inverse) {
  GlassoOptions options;
  options.alpha = 0;
  for (const Index p : {1, 5, 12, 13, 17, 33, 65, 127, 199, 250}) {
    const Matrix covariance = symmetric_noise(p) + 5 * Matrix::Identity(p, p), x = check::noise(p, 1, 8);
    const Matrix image = covariance.lazyProduct(x);
    const Matrix back = graphical_lasso(covariance, options).precision.lazyProduct(image);
    CHECK((back - x).norm() < 1e-12);
  }
}

TEST(a_matrix_splits_into_orthogonal_definite_parts) {
  for (const Index p : {1, 2, 9, 35, 70, 140}) {
    const Matrix matrix = symmetric_noise(p);
    const Matrix positive = nearest_positive_semidefinite(matrix),
                 negative = nearest_positive_semidefinite(-matrix);
    CHECK((positive - negative - matrix).norm() < 1e-12);
    CHECK(std::abs(positive.cwiseProduct(negative).sum()) < 1e-12);
  }
}

TEST(threads_share_a_large_autoregression) {
  AutoregressiveOptions options;
  options.order = 3;
  options.gamma = 0.3;
  options.max_iterations = 1;
  Control control;
  control.threads = 3;
  const Matrix rows = check::changing_series(300, 101, 0, 9);
  const AutoregressiveFit serial = fit_autoregressive(rows, options),
                          threaded = fit_autoregressive(rows, options, control);
  CHECK(serial.process.coefficients == threaded.process.coefficients);
}
