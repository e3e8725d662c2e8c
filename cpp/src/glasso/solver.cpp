#include "glasso/solver.hpp"

#include "core/require.hpp"
#include "glasso/component.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

/// The solution is block diagonal over the connected components of |S_ij| > alpha_ij.
std::vector<Indices> connected_components(const MatrixView& covariance, const MatrixView& alpha) {
  Indices unseen = index_range(0, covariance.rows());
  std::vector<Indices> components;
  while (!unseen.empty()) {
    Indices members{unseen.back()};
    unseen.pop_back();
    for (std::size_t next = 0; next < members.size(); ++next) {
      const Index i = members[next];
      Index kept = 0;
      for (const Index j : unseen) {
        if (std::abs(covariance(i, j)) > alpha(i, j)) {
          members.push_back(j);
        } else {
          unseen[kept++] = j;
        }
      }
      unseen.resize(kept);
    }
    std::sort(members.begin(), members.end());
    components.push_back(std::move(members));
  }
  return components;
}

/// The block of `a` on `members`, with row and column i multiplied by factor[i].
Matrix scaled_block(const MatrixView& a, const Indices& members, const Vector& factor) {
  const Vector part = factor(members);
  Matrix block(part.size(), part.size());
  for (Index i = 0; i < block.rows(); ++i) {
    const auto scale = part[i] * part.transpose();
    if (block.rows() == a.rows()) {
      block.row(i) = a.row(i).cwiseProduct(scale);
    } else {
      for (Index j = 0; j < block.cols(); ++j) block(i, j) = a(members[i], members[j]) * scale[j];
    }
  }
  return block;
}

void put_block(const Matrix& block, const Indices& members, const Vector& factor, Matrix& out) {
  for (Index a = 0; a < block.rows(); ++a) {
    const Index i = members[a];
    if (block.rows() == out.rows()) {
      out.row(i) = block.row(i).cwiseProduct(factor[i] * factor.transpose());
      continue;
    }
    for (Index b = 0; b < block.cols(); ++b)
      out(i, members[b]) = block(a, b) * (factor[i] * factor[members[b]]);
  }
}

}  // namespace

GlassoSolution solve_glasso(const MatrixView& covariance, const MatrixView& alpha, const GlassoLimits& limits,
                            const GlassoSolution& start, Runtime& runtime) {
  const Index p = covariance.rows();
  const Vector scale = covariance.diagonal().cwiseSqrt(), inverse_scale = scale.cwiseInverse();
  std::vector<Indices> groups = connected_components(covariance, alpha);
  groups.erase(std::remove_if(groups.begin(), groups.end(), [](const Indices& g) { return g.size() == 1; }),
               groups.end());
  std::vector<GlassoComponent> components;
  double constant = 2 * scale.array().log().sum() + p, flops = 0, joined = 0;
  for (const Indices& members : groups) {
    components.emplace_back(scaled_block(covariance, members, inverse_scale),
                            scaled_block(alpha, members, inverse_scale));
    if (start.precision.rows() == p) {
      const Vector start_scale = start.dual.diagonal().cwiseSqrt();
      components.back().warm_start(scaled_block(start.precision, members, start_scale),
                                   scaled_block(start.dual, members, start_scale.cwiseInverse()));
    }
    joined += count(members);
    flops += 200.0 * count(members) * count(members);
  }

  // The allowed gap depends on the objective, which is only guessed at first.
  GlassoSolution result;
  Status& status = result.status;
  const auto allowance = [&](double objective) {
    return std::max(gap_tolerance(limits.tol, objective), limits.gap);
  };
  double allowed = allowance(constant - joined / 3);
  for (int pass = 0; pass < 3 && !status.converged; ++pass) {
    const auto solve = [&](Index c) {
      components[c].solve(allowed * count(groups[c]) / joined, limits.max_sweeps, runtime);
    };
    if (components.size() == 1) {
      solve(0);
    } else {
      runtime.parallel_for(count(components), flops, solve);
    }
    status = {constant - joined, 0, false, 0};
    for (const GlassoComponent& component : components) {
      status.objective += component.status().objective;
      status.duality_gap += component.status().duality_gap;
      status.iterations = std::max(status.iterations, component.status().iterations);
    }
    status.converged = status.duality_gap <= allowance(status.objective);
    allowed = 0.9 * allowance(status.objective);
  }

  result.precision = result.dual = Matrix::Zero(p, p);
  result.precision.diagonal() = covariance.diagonal().cwiseInverse();
  result.dual.diagonal() = covariance.diagonal();
  for (std::size_t c = 0; c < groups.size(); ++c) {
    put_block(components[c].precision(), groups[c], inverse_scale, result.precision);
    put_block(components[c].dual(), groups[c], scale, result.dual);
  }
  return result;
}

}  // namespace graphshift
