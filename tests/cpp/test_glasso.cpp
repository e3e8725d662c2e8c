#include "check.hpp"
#include "graphshift/glasso/graphical_lasso.hpp"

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
