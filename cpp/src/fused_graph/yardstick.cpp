#include "fused_graph/yardstick.hpp"

#include "core/indices.hpp"
#include "fused_graph/evident_changes.hpp"
#include "linalg/packed.hpp"
#include "stats/selection.hpp"

namespace graphshift {
namespace {

/// A missed edge counts as this many false ones, since a reader can discount an edge that is weak.
constexpr double kMissWeight = 4;
/// A jump shows a change within this share of the shorter segment beside it, or this many time points.
constexpr double kReachShare = 0.07;
constexpr Index kLeastReach = 2;
/// Others belong to that change within this many time points of it, or of its largest jump. Further off they
/// read as new ones.
constexpr Index kClusterReach = 12;
/// A change whose jumps are all beyond half of that is shown less well. Its own place may be the one that
/// errs.
constexpr double kDistantCredit = 0.93;
/// The exact optimum spreads a change over a few time points, and over more where each edge has its own.
constexpr double kGroupJumps = 3, kIndependentJumps = 12;
/// One jump too many already costs this factor, which outweighs a step in the edges.
constexpr double kFirstExcess = 0.9;
/// Of the jumps' total size, this share should belong to changes.
constexpr double kBelongingShare = 0.95;

/// The pairs of which each variable selects the other.
std::vector<char> evident_edges(const Matrix& covariance, double rows, Runtime& runtime) {
  const Index p = covariance.rows();
  const std::vector<Selection> selections =
      select_neighbourhoods(covariance, rows, std::log(std::max(rows, 1.0)) + 2 * std::log(p), runtime);
  std::vector<char> edges(linalg::pair_count(p));
  for (Index i = 0; i < p; ++i) {
    for (const Index j : selections[i].chosen) {
      const Indices& back = selections[j].chosen;
      if (j < i) edges[linalg::pair_count(i) + j] = std::count(back.begin(), back.end(), i) > 0;
    }
  }
  return edges;
}

}  // namespace

Yardstick::Yardstick(const ScatterSeries& series, const Vector& weights, Runtime& runtime)
    : variables_(series.variables()) {
  Indices free{0};
  for (Index t = 1; t <= series.size(); ++t) {
    if (t == series.size() || weights[t - 1] == 0) free.push_back(t);
  }
  bounds_ = fused::joined(free, evident_changes(series, runtime));
  has_changes_ = bounds_.size() > free.size();
  edges_.resize(bounds_.size() - 1);
  runtime.parallel_for(count(edges_), kInfinity, [&](Index k) {
    const double rows = linalg::total(series.counts().segment(bounds_[k], bounds_[k + 1] - bounds_[k]));
    edges_[k] = evident_edges(series.covariance(bounds_[k], bounds_[k + 1]), rows, runtime);
  });
}

double Yardstick::edge_score(const fused::Piecewise& fit) const {
  const Indices starts = fused::joined(bounds_, fit.starts);
  double found = 0, errors = 0;
  for (Index s = 0, segment = 0, block = 0; s + 1 < count(starts); ++s) {
    segment += bounds_[segment + 1] == starts[s];
    block += fit.starts[block + 1] == starts[s];
    const double length = starts[s + 1] - starts[s];
    for (Index e = 0; e < count(edges_[segment]); ++e) {
      const bool fitted = fit.values(block, e) != 0, evident = edges_[segment][e];
      if (fitted && evident) found += (1 + kMissWeight) * length;
      if (fitted != evident) errors += (evident ? kMissWeight : 1) * length;
    }
  }
  return errors > 0 ? found / (found + errors) : 1;
}

Index Yardstick::change_near(Index time) const {
  const Index next = std::lower_bound(bounds_.begin(), bounds_.end(), time) - bounds_.begin();
  for (Index k = std::max<Index>(next - 1, 1); k <= std::min(next, count(bounds_) - 2); ++k) {
    const Index shorter = std::min(bounds_[k] - bounds_[k - 1], bounds_[k + 1] - bounds_[k]);
    if (std::abs(time - bounds_[k]) <= std::max<double>(kReachShare * shorter, kLeastReach)) return k - 1;
  }
  return -1;
}

Agreement Yardstick::judge(const fused::Piecewise& fit, const FusedGraphOptions& options) const {
  struct Jump {
    Index time = 0, change = -1;
    double size = 0;
  };
  const Index changes = count(bounds_) - 2;
  const Index width =
      options.fuse_diagonal ? linalg::packed_size(variables_) : linalg::pair_count(variables_);
  std::vector<Jump> jumps, largest(changes);
  for (Index b = 1; b < fit.values.rows(); ++b) {
    const Jump jump{fit.starts[b], change_near(fit.starts[b]),
                    linalg::total((fit.values.row(b) - fit.values.row(b - 1)).head(width).cwiseAbs())};
    if (jump.size > 0) jumps.push_back(jump);
    if (jump.change >= 0 && jump.size > largest[jump.change].size) largest[jump.change] = jump;
  }
  double all = 0, belonging = 0;
  std::vector<double> credits(changes);
  for (const Jump& jump : jumps) {
    all += jump.size;
    if (jump.change < 0) continue;
    const Index distance = std::abs(jump.time - bounds_[jump.change + 1]);
    credits[jump.change] = std::max(credits[jump.change], 2 * distance <= kClusterReach ? 1 : kDistantCredit);
    if (std::min(distance, std::abs(jump.time - largest[jump.change].time)) <= kClusterReach)
      belonging += jump.size;
  }
  const double shown = std::accumulate(credits.begin(), credits.end(), 0.0);
  double tidiness = jumps.empty() ? 1 : std::min(belonging / all / kBelongingShare, 1.0);
  const double allowed = changes * (options.fusion == Fusion::group ? kGroupJumps : kIndependentJumps);
  if (count(jumps) > allowed) tidiness *= kFirstExcess * allowed / count(jumps);
  return {edge_score(fit), changes > 0 ? shown / changes : 1, tidiness};
}

}  // namespace graphshift
