#include "compare/tied_graphs.hpp"

#include "core/indices.hpp"
#include "covariance/gaussian.hpp"
#include "linalg/dense.hpp"
#include "linalg/entrywise.hpp"

namespace graphshift {
namespace {

/// Fits end long before these, unless the data is all but singular.
constexpr int kMostScoringSteps = 60, kMostGradientSteps = 40, kMostHalvings = 30, kMostEmSteps = 8;
/// Conjugate gradients end when the last few iterations have each added less than this share of the gain. One
/// stiff direction can fill the residual and the first iteration, so neither tells alone.
constexpr double kLeastGainShare = 0.03;
constexpr int kIdleIterations = 3;
/// This share of the squared residual is rounding.
constexpr double kSolvedResidual = 1e-12;
/// Enough to bring the scales near their best for the starting weights.
constexpr int kScaleSweeps = 10;
/// EM ends when the covariances move by less than this many standard errors, in the mean square.
constexpr double kEmMove = 0.07;
/// Between its steps a rough fit will do: the squared standard errors from which the last scoring step may
/// start.
constexpr double kEmTolerance = 1;

bool has_unknowns(const SegmentGraph& graph) { return !graph.sample.complete() || graph.factors.most > 0; }

/// A point holds the weights, and then the logarithms of each segment's scales. A step (w, s) from it moves
/// D R D by D V D, with V = w + s R + R s. Call that map J: the Fisher information is n J' (R^-1 . R^-1) J.
class TiedFit {
 public:
  TiedFit(std::vector<SegmentGraph>& graphs, const Vector& weights, const TiedLimits& limits,
          Runtime& runtime)
      : graphs_(graphs), limits_(limits), runtime_(runtime), sizes_(Vector::Zero(weights.size())) {
    offsets_.push_back(weights.size());
    for (const SegmentGraph& graph : graphs) {
      const double p = count(graph.sample.variables);
      offsets_.push_back(offsets_.back() + count(graph.sample.variables));
      for (const GraphLink& link : graph.links) sizes_[link.weight] += graph.sample.size;
      patterns_.emplace_back(count(graph.sample.variables), graph.links);
      flops_ += p * (p + 6.0 * count(graph.links));
    }
    start(weights);
  }

  void solve(double tolerance) {
    double value = evaluate(point_);
    for (int step = 0; step < kMostScoringSteps; ++step) {
      const Vector descent = -gradient(), direction = scoring_step(descent);
      const double gain = linalg::dot(descent.data(), direction.data(), descent.size());
      double length = 1;
      Vector next;
      double next_value = try_step(direction, next);
      for (int halving = 0; halving < kMostHalvings && !(next_value < value); ++halving)
        next_value = try_step((length /= 2) * direction, next);
      if (!(next_value < value)) {
        evaluate(point_);
        break;
      }
      point_ = std::move(next);
      value = next_value;
      // The objective is a deviance, so each squared standard error adds 2 to the gain.
      if (gain < 2 * tolerance * point_.size()) break;
    }
    for_each_graph([](SegmentGraph& graph, Index) { linalg::factor_invert(graph.unit_inverse); });
  }

  /// EM's expectation step. Returns whether any covariance moved.
  bool complete_samples() {
    std::vector<char> moved(graphs_.size());
    runtime_.parallel_for(count(graphs_), kInfinity, [&](Index k) {
      SegmentGraph& graph = graphs_[k];
      GraphSample& sample = graph.sample;
      if (!has_unknowns(graph)) return;
      Matrix move = graph.target();
      if (!sample.complete() && limits_.expects) {
        Expectation expected =
            expected_moments({sample.mean, graph.whole_precision()}, sample.rows, runtime_);
        sample.mean = std::move(expected.mean);
        sample.covariance = std::move(expected.covariance);
      }
      if (graph.factors.most > 0) graph.factors.refit(sample, graph.precision());
      move -= graph.target();
      if (graph.factors.number > 0)
        move.array() *= graph.scales.lazyProduct(graph.scales.transpose()).array();
      moved[k] = linalg::inner(move, move) / move.size() > kEmMove * kEmMove / sample.size;
    });
    return std::count(moved.begin(), moved.end(), 1) > 0;
  }

 private:
  void for_each_graph(const std::function<void(SegmentGraph&, Index)>& task) {
    runtime_.parallel_for(count(graphs_), flops_, [&](Index k) {
      runtime_.poll();
      if (!graphs_[k].sample.variables.empty()) task(graphs_[k], k);
    });
  }

  double variance(const SegmentGraph& graph, Index a) const {
    return graph.target()(a, a) + limits_.ridge * graph.sample.covariance(a, a);
  }

  /// Shrinks the weights until they are definite, and then fits each scale in turn.
  void start(const Vector& weights) {
    point_.setZero(offsets_.back());
    for (double shrinkage = 0.01;; shrinkage = std::min(2 * shrinkage, 1.0)) {
      point_.head(weights.size()) = (1 - shrinkage) * weights;
      if (std::isfinite(evaluate(point_, false)) || shrinkage == 1) break;
    }
    for_each_graph([&](SegmentGraph& graph, Index k) {
      const Matrix pulls = graph.unit.cwiseProduct(graph.target());
      Vector& scales = graph.scales;
      for (int sweep = 0; sweep < kScaleSweeps; ++sweep) {
        for (Index a = 0; a < scales.size(); ++a) {
          const double own = variance(graph, a);
          const double others =
              linalg::dot(&pulls(a, 0), scales.data(), scales.size()) - pulls(a, a) * scales[a];
          scales[a] = (std::sqrt(others * others + 4 * own) - others) / (2 * own);
        }
      }
      point_.segment(offsets_[k], scales.size()) = linalg::logs(scales);
    });
  }

  /// The deviance; infinite unless every R is definite. It leaves R's Cholesky factor in `unit_inverse`. The
  /// factors are profiled out: unless told otherwise, they move to their best for this point.
  double evaluate(const Vector& point, bool move_factors = true) {
    Vector values = Vector::Zero(count(graphs_));
    for_each_graph([&](SegmentGraph& graph, Index k) {
      const Index p = count(graph.sample.variables);
      const Vector& scales = graph.scales = linalg::exps(point.segment(offsets_[k], p));
      graph.unit.setIdentity(p, p);
      double sum = 0;
      for (Index a = 0; a < p; ++a)
        sum += scales[a] * scales[a] * (1 + limits_.ridge) * graph.sample.covariance(a, a) -
               2 * point[offsets_[k] + a];
      for (const auto& [a, b, weight] : graph.links) {
        graph.unit(a, b) = graph.unit(b, a) = point[weight];
        sum += 2 * point[weight] * scales[a] * scales[b] * graph.sample.covariance(a, b);
      }
      graph.unit_inverse = graph.unit;
      if (!linalg::cholesky(graph.unit_inverse)) return void(values[k] = kInfinity);
      if (move_factors && graph.factors.number > 0)
        sum -= graph.factors.follow(graph.sample, graph.precision());
      values[k] = graph.sample.size * (sum - linalg::factor_log_det(graph.unit_inverse));
    });
    return linalg::total(values);
  }

  /// The deviance at `next`, which is where the step leads. It goes straight in each D R D and then takes the
  /// weights from there, because a straight step in a nearly singular R would soon leave the definite
  /// matrices.
  double try_step(const Vector& step, Vector& next) {
    const Index shared = offsets_[0];
    const Vector growths = (1 + 2 * step.tail(step.size() - shared).array()).max(0).sqrt();
    if (!(growths.array() > 0).all()) return kInfinity;
    next.setZero(step.size());
    next.tail(growths.size()) = point_.tail(growths.size()).array() + linalg::logs(growths);
    for (Index k = 0; k < count(graphs_); ++k) {
      for (const auto& [a, b, weight] : graphs_[k].links) {
        const Index i = offsets_[k] + a, j = offsets_[k] + b;
        next[weight] += (point_[weight] * (1 + step[i] + step[j]) + step[weight]) /
                        (growths[i - shared] * growths[j - shared]) * graphs_[k].sample.size / sizes_[weight];
      }
    }
    return evaluate(next);
  }

  /// Sums what `part` gives for each segment's links and scales.
  Vector gather(const std::function<OnGraph(SegmentGraph&, Index)>& part) {
    std::vector<OnGraph> parts(graphs_.size());
    for_each_graph([&](SegmentGraph& graph, Index k) { parts[k] = part(graph, k); });
    Vector sum = Vector::Zero(point_.size());
    for (Index k = 0; k < count(graphs_); ++k) {
      for (Index e = 0; e < count(graphs_[k].links); ++e)
        sum[graphs_[k].links[e].weight] += parts[k].links[e];
      sum.segment(offsets_[k], parts[k].diagonal.size()) = parts[k].diagonal;
    }
    return sum;
  }

  /// Adds `sign` times R_ab M_ab to the diagonal entries a and b.
  void fold_links(const SegmentGraph& graph, double sign, OnGraph& m) const {
    for (Index e = 0; e < count(graph.links); ++e) {
      const auto& [a, b, weight] = graph.links[e];
      m.diagonal[a] += sign * point_[weight] * m.links[e];
      m.diagonal[b] += sign * point_[weight] * m.links[e];
    }
  }

  /// n J' M.
  OnGraph pull_back(const SegmentGraph& graph, OnGraph m) const {
    fold_links(graph, 1, m);
    return {2 * graph.sample.size * m.links, 2 * graph.sample.size * m.diagonal};
  }

  /// It also turns the factors into inverses.
  Vector gradient() {
    rounded_.resize(graphs_.size()), beside_factors_.resize(graphs_.size());
    return gather([&](SegmentGraph& graph, Index k) {
      linalg::factor_invert(graph.unit_inverse);
      if (graph.factors.number > 0) beside_factors_[k] = graph.inverse_beside_factors();
      const bool well_posed = graph.unit_inverse.diagonal().maxCoeff() < GraphPattern::kMostRoundedInverse;
      rounded_[k] = well_posed ? FloatRows(curvature(k).cast<float>()) : FloatRows();
      const Vector& scales = graph.scales;
      OnGraph m{Vector(count(graph.links)), Vector(scales.size())};
      for (Index a = 0; a < scales.size(); ++a)
        m.diagonal[a] = scales[a] * scales[a] * variance(graph, a) - graph.unit_inverse(a, a);
      for (Index e = 0; e < count(graph.links); ++e) {
        const Index a = graph.links[e].a, b = graph.links[e].b;
        m.links[e] = scales[a] * scales[b] * graph.target()(a, b) - graph.unit_inverse(a, b);
      }
      return pull_back(graph, std::move(m));
    });
  }

  const Matrix& curvature(Index k) const {
    return graphs_[k].factors.number > 0 ? beside_factors_[k] : graphs_[k].unit_inverse;
  }

  Vector times_information(const Vector& step) {
    return gather([&](SegmentGraph& graph, Index k) {
      const auto scales = step.segment(offsets_[k], graph.scales.size());
      OnGraph v{Vector(count(graph.links)), 2 * scales};
      for (Index e = 0; e < count(graph.links); ++e) {
        const auto& [a, b, weight] = graph.links[e];
        v.links[e] = step[weight] + point_[weight] * (scales[a] + scales[b]);
      }
      return pull_back(graph, rounded_[k].size() > 0 ? patterns_[k].sandwich(rounded_[k], v)
                                                     : patterns_[k].sandwich(curvature(k), v));
    });
  }

  /// J^-1 (R . R) J'^-1 / n inverts the information of one complete graph. A shared weight is divided among
  /// its segments by their rows.
  Vector precondition(const Vector& residual) {
    return gather([&](SegmentGraph& graph, Index k) {
      const double n = graph.sample.size;
      OnGraph m{Vector(count(graph.links)), residual.segment(offsets_[k], graph.scales.size()) / (2 * n)};
      for (Index e = 0; e < count(graph.links); ++e)
        m.links[e] = residual[graph.links[e].weight] / (2 * sizes_[graph.links[e].weight]);
      fold_links(graph, -1, m);
      OnGraph v = patterns_[k].sparse_sandwich(graph.unit, m);
      v.diagonal /= 2;
      for (Index e = 0; e < count(graph.links); ++e) {
        const auto& [a, b, weight] = graph.links[e];
        v.links[e] = (v.links[e] - point_[weight] * (v.diagonal[a] + v.diagonal[b])) * n / sizes_[weight];
      }
      return v;
    });
  }

  Vector scoring_step(Vector residual) {
    const auto dot = [](const Vector& a, const Vector& b) {
      return linalg::dot(a.data(), b.data(), a.size());
    };
    Vector step = Vector::Zero(residual.size()), direction = precondition(residual);
    double size = dot(residual, direction);
    const double solved = kSolvedResidual * size;
    double gain = 0;
    for (int iteration = 0, idle = 0;
         iteration < kMostGradientSteps && idle < kIdleIterations && size > solved; ++iteration) {
      const Vector image = times_information(direction);
      const double length = size / dot(direction, image);
      if (!(length > 0 && length < kInfinity)) break;
      step += length * direction;
      gain += length * size;
      idle = length * size < kLeastGainShare * gain ? idle + 1 : 0;
      residual -= length * image;
      const Vector next = precondition(residual);
      const double next_size = dot(residual, next);
      direction = next + next_size / size * direction;
      size = next_size;
    }
    return step;
  }

  std::vector<SegmentGraph>& graphs_;
  const TiedLimits limits_;
  Runtime& runtime_;
  Vector sizes_;     ///< The rows behind each weight.
  Indices offsets_;  ///< Of each segment's scales in a point.
  std::vector<GraphPattern> patterns_;
  std::vector<FloatRows> rounded_;  ///< Each inverse, or empty.
  std::vector<Matrix> beside_factors_;
  double flops_ = 0;
  Vector point_;
};

}  // namespace

Matrix SegmentGraph::precision() const { return unit.cwiseProduct(scales.lazyProduct(scales.transpose())); }

Matrix SegmentGraph::whole_precision() const {
  const Matrix sparse = precision();
  return factors.number > 0 ? Matrix(sparse - linalg::gram(factors.low_rank_root(sparse))) : sparse;
}

Matrix SegmentGraph::inverse_beside_factors() const {
  // A little of each direction stays, so that a graph that could pass for a factor still has an inverse
  // information.
  constexpr double kTakenShare = 0.99;
  return unit_inverse -
         linalg::gram(factors.excess.vectors.topRows(factors.number) * scales.asDiagonal(), kTakenShare);
}

void fit_tied_graphs(std::vector<SegmentGraph>& graphs, const Vector& weights, const TiedLimits& limits,
                     Runtime& runtime) {
  TiedFit fit(graphs, weights, limits, runtime);
  bool moves = std::any_of(graphs.begin(), graphs.end(), has_unknowns);
  for (int step = 0; moves && step < kMostEmSteps; ++step) {
    fit.solve(kEmTolerance);
    moves = fit.complete_samples();
  }
  fit.solve(limits.tolerance);
}

}  // namespace graphshift
