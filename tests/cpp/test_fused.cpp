#include "check.hpp"
#include "fused/block_prox.hpp"
#include "fused/newton_solvers.hpp"
#include "fused_graph/graph_hessian.hpp"
#include "linalg/packed.hpp"

using namespace graphshift;

namespace {

fused::Penalty even_penalty(Index rows, Index width, double l1, double radius, bool grouped) {
  return {Vector::Ones(rows), Vector::Constant(width, l1), Vector::Constant(rows - 1, radius), width,
          grouped ? Vector() : Vector(Vector::Ones(width))};
}

/// Precision matrices with one strong factor, in which about the share `density` of the pairs is not zero.
Matrix factor_precisions(Index blocks, Index p, double density, unsigned seed) {
  Matrix values(blocks, linalg::packed_size(p));
  for (Index k = 0; k < blocks; ++k) {
    const Matrix noise = check::noise(p, p, seed + 100 * static_cast<unsigned>(k));
    Matrix precision = Matrix::Zero(p, p);
    for (Index i = 0; i < p; ++i) {
      for (Index j = 0; j < i; ++j) {
        if (j + 1 == i || std::abs(noise(i, j)) < density)
          precision(i, j) = precision(j, i) = -1 - std::abs(noise(j, i));
      }
    }
    for (Index i = 0; i < p; ++i) precision(i, i) = -1.01 * precision.row(i).sum();
    linalg::pack(precision, &values(k, 0));
  }
  return values;
}

}  // namespace

TEST(a_jump_across_zero_that_is_too_small_to_keep_leaves_zeros) {
  Runtime runtime({});
  const fused::Penalty penalty = even_penalty(2, 1, 0.5, 1.5 - 1e-8, true);
  const fused::Blocks blocks = penalty.blocks(fused::every_row(2));
  Matrix values;
  fused::Dual dual;
  fused::BlockProx(penalty, blocks, Matrix::Zero(2, 1), runtime)
      .solve(Matrix::Ones(2, 1), Matrix{{2}, {-2}}, {}, values, dual);
  CHECK(values.isZero(0));
  CHECK(std::abs(dual.u(0, 0) - 0.5) < 1e-6 && std::abs(dual.u(1, 0) + 0.5) < 1e-6);
}

TEST(the_multipliers_of_a_prox_balance_every_entry) {
  Runtime runtime({});
  for (unsigned seed = 0; seed < 12; ++seed) {
    const Index rows = 120, width = 70;
    const bool grouped = seed % 3 > 0;
    Matrix target = check::noise(rows, width, seed);
    for (Index t = 1; t < rows; ++t) target.row(t) = 0.8 * target.row(t - 1) + 0.6 * target.row(t);
    const Matrix metric = 1 + 0.1 * check::noise(rows, width, seed + 50).array().square();
    const fused::Penalty penalty = even_penalty(rows, width, 0.9, grouped ? 4 + seed : 4, grouped);
    const fused::Blocks blocks = penalty.blocks(fused::every_row(rows));
    Matrix values;
    fused::Dual dual;
    fused::BlockProx(penalty, blocks, Matrix::Zero(rows, width), runtime)
        .solve(metric, target, {}, values, dual);
    const Matrix force =
        metric.cwiseProduct(values - target) + dual.u + dual.v.topRows(rows) - dual.v.bottomRows(rows);
    CHECK(force.cwiseAbs().maxCoeff() < 1e-4);
  }
}

TEST(products_with_a_graph_hessian_equal_its_blocks) {
  Runtime runtime({});
  for (const double density : {0.02, 3.0}) {
    const Matrix values = factor_precisions(1, 40, density, 1);
    const GraphHessian hessian(values, Vector::Constant(1, 3), 40, runtime);
    Indices support;
    for (Index j = 0; j < values.cols(); ++j) {
      if (values(0, j) != 0) support.push_back(j);
    }
    Matrix block = hessian.block(0, support);
    linalg::mirror_lower(block);
    const Vector x = check::noise(block.rows(), 1, 2), expected = block.lazyProduct(x);
    CHECK((hessian.product(0, support)(x) - expected).norm() < 1e-5 * expected.norm());
  }
}

TEST(conjugate_gradients_gain_nearly_what_elimination_does) {
  Runtime runtime({});
  for (unsigned seed = 0; seed < 8; ++seed) {
    const Index size = 7, p = 12;
    Matrix values = factor_precisions(size, p, 0.8, seed), curvature = Matrix::Ones(size, values.cols());
    values.row(3) = values.row(2);
    fused::Penalty penalty = even_penalty(size, values.cols(), 0.1, seed % 2 ? 0.5 : 0.01, seed % 2);
    penalty.l1.tail(p).setZero();
    const fused::Blocks blocks = penalty.blocks(fused::every_row(size));
    const GraphHessian hessian(values, blocks.weight, p, runtime);
    CHECK(hessian.spikes().size() > 0);
    for (Index k = 0; k < size; ++k)
      curvature.row(k) = hessian.block(k, fused::every_row(values.cols() - 1)).diagonal();
    const fused::Dual dual{0 * values, Matrix::Zero(size + 1, values.cols())};
    const fused::NewtonModel model(penalty, blocks, values, check::noise(size, values.cols(), seed),
                                   curvature, dual, 1e-4);
    Matrix exact = 0 * values, rough = exact;
    CHECK(fused::solve_directly(model, hessian, exact, runtime));
    CHECK(fused::IterativeNewton(model, hessian, curvature, runtime).solve(rough));
    const double share = linalg::inner(model.force(), rough) / linalg::inner(model.force(), exact);
    CHECK(share > 0.9 && share < 1 + 1e-4);
  }
}
