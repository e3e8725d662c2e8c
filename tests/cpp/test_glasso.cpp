#include "check.hpp"
#include "graphshift/glasso/graphical_lasso.hpp"
#include "graphshift/static_graph/latent_graphical_lasso.hpp"

using namespace graphshift;

TEST(two_variables_have_their_covariance_soft_thresholded) {
  GlassoOptions options;
  options.alpha = 0.2;
  options.tol = 1e-12;
  const GlassoFit fit = graphical_lasso(Matrix{{2, 0.7}, {0.7, 1}}, options);
  CHECK(fit.status.converged);
  CHECK((fit.covariance - Matrix{{2, 0.5}, {0.5, 1}}).norm() < 1e-6);
}

TEST(the_core_checks_its_own_arguments) {
  GlassoOptions options;
  options.alpha = 0.1;
  CHECK(check::throws<InvalidArgument>([&] { graphical_lasso(Matrix{{1, 2}, {2, 1}}, options); },
                                       "indefinite"));
  CHECK(check::throws<InvalidArgument>([&] { fit_graphical_lasso(Matrix{{1, 2}, {kMissing, 1}}); }, "row 1"));
  CHECK(check::throws<InvalidArgument>([&] { graphical_lasso(Matrix{{0, 0}, {0, 1}}, options); },
                                       "zero variance"));
  CHECK(check::throws<InvalidArgument>([&] { fit_graphical_lasso(Matrix{{1, 2}, {1, 2}}); }, "every column"));
}

// With no edge, the slack is beta along the factor and equal in all other pairs.
TEST(equal_correlations_give_one_factor_and_no_edge) {
  const Index p = 21;
  const double correlation = 0.5, beta = 1;
  Matrix covariance = Matrix::Constant(p, p, correlation);
  covariance.diagonal().setOnes();
  const LatentFit fit = latent_graphical_lasso(covariance, {0.2, beta, true, 1e-10});
  CHECK(fit.status.converged);
  CHECK(fit.loadings.cols() == 1);
  CHECK((fit.sparse.array() != 0).count() == p);
  CHECK(std::abs(fit.covariance(3, 7) - (correlation - beta / (p - 1))) < 1e-6);
  CHECK(check::throws<InvalidArgument>([&] { latent_graphical_lasso(covariance, {}); }, "needs the rows"));
}
