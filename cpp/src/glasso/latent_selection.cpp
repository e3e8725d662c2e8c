#include "glasso/latent_selection.hpp"

#include <set>

#include "linalg/dense.hpp"

namespace graphshift {
namespace {

/// The search starts at these multiples of the noise in one covariance and in the largest eigenvalue. That is
/// where it usually ends for a chain under a few factors.
constexpr double kStartingAlpha = 4, kStartingBeta = 7;
/// Finer steps change a few edges.
constexpr double kPenaltyStep = 1.4;
constexpr int kMostPenaltyMoves = 20;
/// A singular covariance rewards every lower penalty. So the start takes the factors to leave this share of
/// the variance at least, and the search goes no more steps below it.
constexpr double kLeastUnitShare = 0.05;
constexpr int kLowestPlace = -2;
/// Enough to tell which entries are zero.
constexpr double kRoughTolerance = 1e-4;
constexpr Index kRoughSteps = 30;
/// The criterion is settled to a few units by then.
constexpr int kRefitSteps = 4;

struct Trial {
  LatentSolution solution;
  double criterion;
  double unit;  ///< The typical variance of a variable, given the others and the factors.
};

Trial try_penalties(const Matrix& covariance, double rows, LatentPenalties penalties,
                    const LatentSolution& start, Runtime& runtime) {
  LatentSolution solution = solve_latent(covariance, penalties, kRoughTolerance, kRoughSteps, start, runtime);
  const double p = covariance.rows(), rank = solution.rank(),
               edges = ((solution.sparse.precision.array() != 0).count() - p) / 2;
  // So slight a penalty keeps the refit finite, and shrinks by a tenth of a standard error.
  const double slight = penalties.alpha / (10 * kStartingAlpha);
  const Matrix allowed =
      (solution.sparse.precision.array() != 0).select(Matrix::Constant(p, p, slight), kInfinity);
  GlassoSolution sparse = solution.sparse;
  linalg::Excess excess = solution.excess;
  const auto factors = [&] { return std::min<Index>(rank, excess.above(1)); };
  const auto follow = [&] {
    if (rank > 0) excess = linalg::refine_excess(covariance, sparse.precision, excess.vectors.topRows(rank));
  };
  for (int step = 0; step < (rank > 0 ? kRefitSteps : 1); ++step) {
    follow();
    const Matrix remainder =
        rank > 0 ? Matrix(covariance - linalg::gram(excess.loadings(factors()))) : covariance;
    sparse = solve_glasso(remainder, allowed, {0, 1 / rows, kRoughSteps}, sparse, runtime);
  }
  follow();
  const double loss = linalg::inner(covariance, sparse.precision) - linalg::log_det(sparse.precision) -
                      excess.gain(factors());
  return {std::move(solution), rows * loss + (edges + rank * p - rank * (rank - 1) / 2) * std::log(rows),
          p / linalg::total(sparse.precision.diagonal())};
}

}  // namespace

LatentPenalties select_penalties(const Matrix& covariance, double rows, std::optional<double> alpha,
                                 std::optional<double> beta, Runtime& runtime) {
  if (alpha && beta) return {*alpha, *beta};
  const double p = covariance.rows();
  using Place = std::pair<int, int>;
  double unit = linalg::total(covariance.diagonal()) / p;
  const auto penalties_at = [&](Place place) -> LatentPenalties {
    return {alpha.value_or(kStartingAlpha * unit * std::sqrt(std::log(p + 1) / rows) *
                           std::pow(kPenaltyStep, place.first)),
            beta.value_or(kStartingBeta * unit * std::sqrt(p / rows) * std::pow(kPenaltyStep, place.second))};
  };
  const auto trial_at = [&](Place place, const LatentSolution& start) {
    const Runtime::Quiet quiet(runtime);
    return try_penalties(covariance, rows, penalties_at(place), start, runtime);
  };
  Place place{0, 0};
  Trial best = trial_at(place, {});
  for (const double least = kLeastUnitShare * unit; std::max(best.unit, least) * kPenaltyStep < unit;) {
    unit = std::max(best.unit, least);
    best = trial_at(place, best.solution);
  }
  std::set<Place> tried{place};
  for (int move = 0; move < kMostPenaltyMoves; ++move) {
    runtime.report({"choosing penalties", move, 0});
    std::vector<Place> near;
    for (const auto& [a, b] : {Place{-1, -1}, {-1, 0}, {0, -1}, {1, 1}, {1, 0}, {0, 1}}) {
      const Place next{place.first + (alpha ? 0 : a), place.second + (beta ? 0 : b)};
      if (std::min(next.first, next.second) >= kLowestPlace && tried.insert(next).second)
        near.push_back(next);
    }
    std::vector<Trial> trials(near.size());
    runtime.parallel_for(static_cast<Index>(near.size()), 1e3 * p * p * p,
                         [&](Index i) { trials[i] = trial_at(near[i], best.solution); });
    const Place from = place;
    for (std::size_t i = 0; i < near.size(); ++i) {
      // Of two that give one model, the lower penalty shrinks it less.
      const double margin = near[i] < place ? 1 : -1;
      if (trials[i].criterion < best.criterion + margin) best = std::move(trials[i]), place = near[i];
    }
    if (place == from) break;
  }
  return penalties_at(place);
}

}  // namespace graphshift
