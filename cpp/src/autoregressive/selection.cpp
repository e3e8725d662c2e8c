#include "autoregressive/selection.hpp"

#include "autoregressive/pairs.hpp"
#include "core/require.hpp"

namespace graphshift {
namespace {

constexpr double kCurveTolerance = 1e-3;
/// For each variable. Neighbouring graphs on a curve differ in their scores by far more.
constexpr double kLeastDeviance = 0.01;
constexpr Index kCurvePoints = 17;
/// Beyond this many rows of the lagged covariance, the whole curve takes seconds, and only its best part is
/// sought.
constexpr Index kLargestTraced = 120;
constexpr Index kSearchPoints = 9;
/// The step down from the least gamma tried. The best is usually a fiftieth of that of the empty graph.
constexpr double kDescent = 8;
/// The ends, and two points between them. They are scored however long that takes.
constexpr Index kFewestSearchPoints = 4;
/// A search is cut short once it has passed both limits: the steps that two orders usually take, and the
/// cubes of the lagged covariance's size that make some ten seconds.
constexpr double kUsualSteps = 600, kMostWork = 1e11;

double step_work(const AutoregressiveDual& dual) {
  return std::pow((dual.order() + 1.0) * dual.variables(), 3);
}

struct CurvePoint {
  GraphCandidate candidate;
  AutoregressiveDual::Point point;
  bool scored = false;
};

class Curve {
 public:
  Curve(const AutoregressiveDual& dual, Index rows, const AutoregressiveOptions& options,
        SearchEffort& effort)
      : rows_(rows), dual_(dual), options_(options), effort_(effort) {}

  /// Adds the solution for those radii, unless the problem is unbounded.
  bool add(double gamma, const Vector& radii, AutoregressiveDual::Point point) {
    const Status status = dual_.approach(radii, {kCurveTolerance, effort_.steps_left(dual_)}, point);
    effort_.add(dual_, status.iterations);
    if (!std::isfinite(status.objective)) return false;
    const Vector edges =
        std::isnan(gamma)
            ? Vector((radii.array() == 0).cast<double>())
            : Vector((dual_.coherence(dual_.process(point), point, radii).array() > options_.threshold)
                         .cast<double>());
    const TradeOffPoint summary{dual_.order(), gamma, point.loss(), dual_.pairs() > 0 ? point.penalty() : 0,
                                (edges.array() > 0).count()};
    const auto place = std::find_if(points.begin(), points.end(), [&](const CurvePoint& other) {
      return other.candidate.summary.gamma > gamma;
    });
    points.insert(place, {{summary, edges}, std::move(point)});
    return true;
  }

  bool add(double gamma, const AutoregressiveDual::Point& start) {
    return add(gamma, Vector::Constant(dual_.pairs(), gamma), start);
  }

  /// From the empty graph to least squares, and then by recursive slopes (section 4): the chord between two
  /// points is parallel to the curve at the next gamma. The chord whose ends differ most in their graphs is
  /// first.
  void trace() {
    if (!add_ends()) return;
    while (count(points) < kCurvePoints) {
      double widest = 0, gamma = 0;
      Index chosen = -1;
      for (Index i = 0; i + 1 < count(points); ++i) {
        const GraphCandidate &a = points[i].candidate, &b = points[i + 1].candidate;
        const double slope = (b.summary.loss - a.summary.loss) / (a.summary.penalty - b.summary.penalty);
        const double differing = (a.edges - b.edges).lpNorm<1>(),
                     width = differing / std::sqrt(a.summary.edges + b.summary.edges + 1.0);
        if (differing < 2 || width <= widest ||
            !(slope > 1.01 * a.summary.gamma && 1.01 * slope < b.summary.gamma))
          continue;
        std::tie(widest, gamma, chosen) = std::tuple{width, slope, i};
      }
      if (chosen < 0 || !add(gamma, points[chosen + 1].point)) return;
    }
  }

  /// Scores each point as it is added, and halves the wider of the two steps beside the best.
  void search() {
    const bool open = add_ends();
    for (double least = kInfinity;;) {
      for (CurvePoint& point : points) {
        if (!point.scored) effort_.add(dual_, score(point, least));
        least = std::min(least, point.candidate.score);
      }
      if (!open || count(points) >= (effort_.spent() ? kFewestSearchPoints : kSearchPoints)) return;
      const Index best = std::min_element(points.begin(), points.end(),
                                          [](const auto& a, const auto& b) {
                                            return a.candidate.score < b.candidate.score;
                                          }) -
                         points.begin();
      const auto differing = [&](Index i) {
        return i < 0 || i + 1 == count(points)
                   ? 0
                   : (points[i].candidate.edges - points[i + 1].candidate.edges).lpNorm<1>();
      };
      const Index i = differing(best - 1) > differing(best) ? best - 1 : best;
      if (differing(i) < 2) return;
      const double low = points[i].candidate.summary.gamma, high = points[i + 1].candidate.summary.gamma;
      if (!add(low > 0 ? std::sqrt(low * high) : high / kDescent, points[i + 1].point)) return;
    }
  }

  /// By the maximum likelihood fit on its graph. Returns the steps that it took. An unfinished fit gives a
  /// lower bound, which will do if it is above `rival`.
  Index score(CurvePoint& scored, double rival = kInfinity) const {
    GraphCandidate& candidate = scored.candidate;
    const double n = static_cast<double>(rows_);
    AutoregressiveDual::Point refit = scored.point;
    const Status status = dual_.approach(
        graph_radii(candidate.edges),
        {kCurveTolerance, effort_.steps_left(dual_), kLeastDeviance * dual_.variables() / n, rival / n},
        refit);
    const double deviance = std::isfinite(status.objective) ? n * refit.value : kInfinity;
    const double k = parameter_count(dual_.order(), dual_.variables(), candidate.summary.edges);
    TradeOffPoint& summary = candidate.summary;
    summary.aic = deviance + 2 * k;
    summary.aicc = k + 1 < n ? deviance + 2 * n * k / (n - k - 1) : kInfinity;
    summary.bic = deviance + k * std::log(n);
    candidate.score = options_.criterion == AutoregressiveCriterion::bic   ? summary.bic
                      : options_.criterion == AutoregressiveCriterion::aic ? summary.aic
                                                                           : summary.aicc;
    scored.scored = true;
    return status.iterations;
  }

  std::vector<CurvePoint> points;  // By rising gamma.

 private:
  /// The empty graph and least squares, or a small gamma if that is unbounded. False if nothing lies between.
  bool add_ends() {
    if (!add(kMissing, Vector::Constant(dual_.pairs(), kInfinity), {})) return false;
    const double largest = points[0].candidate.summary.gamma =
        dual_.pairs() > 0 ? pair_sizes(points[0].point.z).maxCoeff() : 0;
    return largest > 0 && (add(0, {}) || add(0.02 * largest, {}));
  }

  const Index rows_;
  const AutoregressiveDual& dual_;
  const AutoregressiveOptions& options_;
  SearchEffort& effort_;
};

}  // namespace

bool is_large(Index order, Index variables) { return (order + 1) * variables > kLargestTraced; }

void SearchEffort::add(const AutoregressiveDual& dual, Index steps) {
  steps_ += steps;
  work_ += steps * step_work(dual);
}

bool SearchEffort::spent() const { return steps_ > kUsualSteps && work_ > kMostWork; }

Index SearchEffort::steps_left(const AutoregressiveDual& dual) const {
  return static_cast<Index>(std::max(kUsualSteps, (kMostWork - work_) / step_work(dual)));
}

std::vector<GraphCandidate> score_graphs(const AutoregressiveDual& dual, Index rows,
                                         const AutoregressiveOptions& options, SearchEffort& effort,
                                         Runtime& runtime) {
  const Runtime::Quiet quiet(runtime);
  Curve curve(dual, rows, options, effort);
  if (options.graph.size() > 0) {
    curve.add(kMissing, graph_radii(pair_values(options.graph)), {});
  } else if (options.gamma) {
    curve.add(*options.gamma, {});
  } else if (is_large(dual.order(), dual.variables())) {
    curve.search();
  } else {
    curve.trace();
  }
  std::vector<GraphCandidate> candidates(curve.points.size());
  runtime.parallel_for(count(candidates), kInfinity, [&](Index i) {
    if (!curve.points[i].scored) curve.score(curve.points[i]);
    candidates[i] = curve.points[i].candidate;
  });
  return candidates;
}

}  // namespace graphshift
