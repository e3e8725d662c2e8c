#include "autoregressive/selection.hpp"

#include "autoregressive/pairs.hpp"
#include "core/require.hpp"

namespace graphshift {
namespace {

constexpr double kCurveTolerance = 1e-3;
constexpr Index kCurvePoints = 17;

struct CurvePoint {
  GraphCandidate candidate;
  AutoregressiveDual::Point point;
};

class Curve {
 public:
  Curve(const AutoregressiveDual& dual, const AutoregressiveOptions& options)
      : dual_(dual), options_(options) {}

  /// Adds the solution for those radii, unless the problem is unbounded.
  bool add(double gamma, const Vector& radii, AutoregressiveDual::Point point) {
    if (!std::isfinite(dual_.solve(radii, kCurveTolerance, point).objective)) return false;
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
    if (!add(kMissing, Vector::Constant(dual_.pairs(), kInfinity), {})) return;
    const double largest = points[0].candidate.summary.gamma =
        dual_.pairs() > 0 ? pair_sizes(points[0].point.z).maxCoeff() : 0;
    if (largest == 0 || (!add(0, {}) && !add(0.02 * largest, {}))) return;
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

  std::vector<CurvePoint> points;  // By rising gamma.

 private:
  const AutoregressiveDual& dual_;
  const AutoregressiveOptions& options_;
};

}  // namespace

std::vector<GraphCandidate> score_graphs(const AutoregressiveDual& dual, Index rows,
                                         const AutoregressiveOptions& options, Runtime& runtime) {
  const Runtime::Quiet quiet(runtime);
  Curve curve(dual, options);
  if (options.graph.size() > 0) {
    curve.add(kMissing, graph_radii(pair_values(options.graph)), {});
  } else if (options.gamma) {
    curve.add(*options.gamma, {});
  } else {
    curve.trace();
  }
  std::vector<GraphCandidate> candidates(curve.points.size());
  runtime.parallel_for(count(candidates), kInfinity, [&](Index i) {
    auto& [candidate, point] = curve.points[i];
    // The dual value is far closer to the optimum than the gap says.
    const bool bounded =
        std::isfinite(dual.solve(graph_radii(candidate.edges), kCurveTolerance, point).objective);
    const double n = static_cast<double>(rows), deviance = bounded ? n * point.value : kInfinity;
    const double k = (dual.order() + 1.0) * dual.variables() +
                     (2.0 * dual.order() + 1) * candidate.summary.edges;  // Eq. 29.
    TradeOffPoint& summary = candidate.summary;
    summary.aic = deviance + 2 * k;
    summary.aicc = k + 1 < n ? deviance + 2 * n * k / (n - k - 1) : kInfinity;
    summary.bic = deviance + k * std::log(n);
    const double scores[] = {summary.bic, summary.aic, summary.aicc};
    candidate.score = scores[static_cast<int>(options.criterion)];
    candidates[i] = candidate;
  });
  return candidates;
}

}  // namespace graphshift
