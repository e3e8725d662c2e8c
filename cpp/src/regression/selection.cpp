// As lambda2 falls the criterion first rises, since the first jumps cost parameters and are shrunk to
// nothing. If the changes are real it then falls, until noise adds jumps by the dozen. The search walks along
// the floor of that valley, and does not finish the fits beyond it, which are the slowest.
#include "regression/selection.hpp"

#include "core/require.hpp"
#include "fused/no_change.hpp"

namespace graphshift {
namespace {

/// lambda1 halves, from half of what would empty each of this many stretches.
constexpr Index kStretches = 8, kLambda1Steps = 9;
/// lambda2 falls to a thousandth of lambda2_max.
constexpr Index kLambda2Steps = 20;
constexpr double kLambda2Step = 0.6952;
/// Steps without a gain that end a walk: of lambda1, and of lambda2 before the valley.
constexpr Index kLambda1Patience = 2, kRidgePatience = 3;
/// In the valley, a fit is given up once its jumps pass this multiple of the best fit's, and this many more.
constexpr Index kJumpGrowth = 2, kSpareJumps = 6;
constexpr Index kMostSegments = 100;
/// The criterion needs only the zeros and jumps of a fit, and the sum of squares to a few digits.
constexpr double kSearchTolerance = 1e-3;
constexpr Index kSearchIterations = 200;
/// Steps among very many jumps are slow. A fit that needs more than these has nearly collinear predictors,
/// whose jumps are noise.
constexpr Index kCrowdedJumps = 2 * kMostSegments, kCrowdedIterations = 40;
/// Changes that lower the criterion by this for each response, a twentieth of the squares, are beyond doubt.
constexpr double kClearGain = 0.05;

struct Trial {
  double score = kInfinity, lambda1 = 0, lambda2 = 0;
  Index jumps = 0;
  fused::Piecewise solution{};
};

class RegressionSearch {
 public:
  RegressionSearch(RegressionProblem& problem, const RegressionOptions& options, Runtime& runtime)
      : problem_(problem), options_(options), runtime_(runtime) {}

  Trial run() {
    const std::vector<double> lambda1s = lambda1_grid(problem_, options_);
    const Index size = count(lambda1s);
    Trial best;
    Index best_i = -1, tried = 0;
    const auto attempt = [&](Index i) {
      runtime_.report({"choosing penalties", std::min(tried++, size - 1), size});
      const Runtime::Quiet quiet(runtime_);
      Trial trial = options_.lambda2 ? fit(lambda1s[i], *options_.lambda2)
                    : !clear_        ? from_no_change(lambda1s[i])
                    : i > best_i     ? down_valley(lambda1s[i], best)
                                     : fit_near(best, lambda1s[i], best.lambda2 / kLambda2Step);
      if (best_i < 0 || trial.score < best.score || (trial.score == best.score && i < best_i))
        best = std::move(trial), best_i = i;
    };
    // The first lambda1 leaves so little of any change that its walk is long, and seldom needed.
    for (Index i = 1; i <= kLambda1Patience && i < size; ++i) attempt(i);
    if (!clear_ || best_i == 1) attempt(0);
    for (Index i = clear_ && best_i == 0 ? 1 : kLambda1Patience + 1;
         i < size && i <= best_i + (clear_ ? 1 : kLambda1Patience); ++i)
      attempt(i);
    const Runtime::Quiet quiet(runtime_);
    return clear_ ? across_valley(std::move(best)) : best;
  }

 private:
  Index most_jumps() const { return std::min(kMostSegments, problem_.rows() / 2); }

  Trial fit(double lambda1, double lambda2, Index jumps = std::numeric_limits<Index>::max(),
            Index iterations = kSearchIterations) {
    const RegressionFit fit = problem_.solve(
        lambda1, lambda2,
        {std::max(options_.tol, kSearchTolerance), std::min(options_.max_iterations, iterations), jumps});
    const Index found = count(fused::jump_rows(problem_.start(), problem_.start().values.cols()));
    return {found > jumps ? kInfinity : problem_.criterion(fit), lambda1, lambda2, count(fit.change_points),
            problem_.start()};
  }

  Trial fit_any_jumps(double lambda1, double lambda2) {
    const Trial trial = fit(lambda1, lambda2, kCrowdedJumps);
    return trial.jumps > kCrowdedJumps ? fit(lambda1, lambda2, problem_.rows(), kCrowdedIterations) : trial;
  }

  Trial fit_near(const Trial& known, double lambda1, double lambda2) {
    problem_.start() = known.solution;
    const Index jumps = count(fused::jump_rows(known.solution, known.solution.values.cols()));
    return fit(lambda1, lambda2, kJumpGrowth * jumps + kSpareJumps);
  }

  /// Down lambda2, until the changes are clear or the criterion has long been rising.
  Trial from_no_change(double lambda1) {
    const double largest = problem_.lambda2_max(lambda1);
    Trial best = fit(lambda1, largest), last = best;
    const double unchanged = best.score, clearly = kClearGain * problem_.observed();
    bool settled = false;  // Whether the last step only let the same jumps grow, and gained by it.
    for (Index step = 1, rises = 0; step < kLambda2Steps && largest > 0 && last.jumps < most_jumps();
         ++step) {
      const double lambda2 = largest * std::pow(kLambda2Step, step);
      Trial next = settled ? fit_near(last, lambda1, lambda2) : fit_any_jumps(lambda1, lambda2);
      // With a common factor in the predictors the ridge is long, but fits with few jumps cost little.
      const bool few = last.jumps <= kSpareJumps;
      rises = next.score < last.score || few ? 0 : rises + 1;
      settled = next.jumps == last.jumps && next.score < last.score - clearly;
      if (next.score < best.score) best = next;
      clear_ = best.score < unchanged - clearly;
      if (clear_ || rises >= kRidgePatience || std::isinf(next.score)) break;
      if (next.jumps > kJumpGrowth * last.jumps + kSpareJumps && next.score > last.score + clearly && !few)
        break;
      last = std::move(next);
    }
    return best;
  }

  /// A lower lambda1 leaves smaller residuals, and so allows a lower lambda2. Failing that, it keeps the
  /// last.
  Trial down_valley(double lambda1, const Trial& known) {
    Trial lower = fit_near(known, lambda1, known.lambda2 * kLambda2Step);
    if (lower.score < known.score && lower.jumps <= known.jumps) return lower;
    Trial same = fit_near(known, lambda1, known.lambda2);
    return same.score < lower.score ? same : lower;
  }

  /// The best lambda2 at this lambda1: lower, or else higher.
  Trial across_valley(Trial best) {
    const double start = best.lambda2;
    for (const double factor : {kLambda2Step, 1 / kLambda2Step}) {
      for (Index step = 0; step < kLambda2Steps; ++step) {
        Trial next = fit_near(best, best.lambda1, best.lambda2 * factor);
        if (!(next.score < best.score)) break;
        best = std::move(next);
      }
      if (best.lambda2 != start) break;
    }
    return best;
  }

  RegressionProblem& problem_;
  const RegressionOptions& options_;
  Runtime& runtime_;
  bool clear_ = false;  // Whether a fit with changes is clearly better than one without.
};

}  // namespace

std::vector<double> lambda1_grid(const RegressionProblem& problem, const RegressionOptions& options) {
  if (options.lambda1) return {*options.lambda1};
  require(options.l1_ratio > 0, "choosing lambda1 needs l1_ratio > 0");
  return fused::descending_grid(0.5 * problem.lambda1_max(std::max<Index>(problem.rows() / kStretches, 1)),
                                std::ldexp(1.0, 1 - kLambda1Steps), kLambda1Steps);
}

RegressionFit select_fit(RegressionProblem& problem, const RegressionOptions& options, Runtime& runtime) {
  const Trial best = RegressionSearch(problem, options, runtime).run();
  problem.start() = best.solution;
  // Its start is exact if nothing changes.
  if (!options.lambda2 && best.jumps == 0) problem.lambda2_max(best.lambda1);
  return problem.solve(best.lambda1, best.lambda2 > 0 || options.lambda2 ? best.lambda2 : 1,
                       {options.tol, options.max_iterations});
}

}  // namespace graphshift
