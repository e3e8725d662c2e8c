// What a person would report of a series, and how well a fused fit agrees with that.
#pragma once

#include "fused/penalty.hpp"
#include "graphshift/fused_graph/fused_graph.hpp"

namespace graphshift {

/// Each is from 0 to 1.
struct Agreement {
  double edges;     ///< An F-score, over time points.
  double changes;   ///< The share of the evident changes that have a jump nearby.
  double tidiness;  ///< Below 1 if the jumps are too many for those changes, or too far from them.
};

class Yardstick {
 public:
  /// Finds the evident changes, and the edges that the extended BIC keeps between each two. A cut of weight
  /// zero counts as a change.
  Yardstick(const ScatterSeries& series, const Vector& weights, Runtime& runtime);

  /// Whether any change lies at a cut that is penalised.
  bool has_changes() const { return has_changes_; }

  Agreement judge(const fused::Piecewise& fit, const FusedGraphOptions& options) const;

 private:
  double edge_score(const fused::Piecewise& fit) const;
  /// The change that a jump at that time shows, or -1.
  Index change_near(Index time) const;

  Index variables_;
  Indices bounds_;
  std::vector<std::vector<char>> edges_;  ///< By segment, packed.
  bool has_changes_ = false;
};

}  // namespace graphshift
