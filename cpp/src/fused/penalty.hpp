// The fused problems all read
//   minimise  sum_t [loss_t(b_t) + n_t sum_j l1_j |b_tj|] + sum_t radius_t |b_(t+1) - b_t|
// over one vector b_t per row. This part solves them for any loss.
#pragma once

#include "core/runtime.hpp"

namespace graphshift::fused {

/// A radius that no multiplier reaches, and whose square is still finite.
inline constexpr double kRigid = 1e100;

/// What a pass over the blocks' values costs for each, most of it in waiting for memory.
inline constexpr double kEntryFlops = 5;

/// Runs of rows that share a value.
struct Blocks {
  Indices starts;  ///< First row of each block, then the number of rows.
  Vector weight;   ///< Sum of n_t in each block.
  Vector radius;   ///< Entry k is for the cut before block k; the first and the last are zero.

  Index size() const { return weight.size(); }

  /// Calls visit(first, last) for each run of blocks [first, last) that positive radii link.
  template <class Visit>
  void for_each_run(const Visit& visit) const {
    for (Index first = 0, last = 1; first < size(); first = last++) {
      while (radius[last] > 0) ++last;
      visit(first, last);
    }
  }
};

/// A piecewise constant sequence.
struct Piecewise {
  Indices starts;  ///< As in Blocks.
  Matrix values;   ///< One row per block.
};

/// Multipliers of the two penalty terms. At the optimum gradient_k + u_k + v_k - v_(k+1) = 0.
struct Dual {
  Matrix u;  ///< Per block, with |u_kj| <= weight_k l1_j.
  Matrix v;  ///< Per entry of Blocks::radius, with dual norm at most that radius.
};

struct Penalty {
  Vector row_weight;  ///< n_t, positive.
  Vector l1;          ///< Per coordinate.
  Vector radius;      ///< Entry t is for the cut between rows t and t + 1.
  Index fused = 0;    ///< Jumps are measured on this many leading coordinates.
  /// Empty for the Euclidean norm of a jump d. Otherwise its size is sum_j entrywise_j |d_j|.
  Vector entrywise;

  Index rows() const { return row_weight.size(); }
  Index width() const { return l1.size(); }
  bool grouped() const { return entrywise.size() == 0; }

  Blocks blocks(Indices starts) const;
  double jump_size(const double* before, const double* after) const;
  double dual_norm(const double* v) const;
  double value(const Blocks& blocks, const Matrix& values, Runtime& runtime) const;
  /// Moves each multiplier onto its constraint where it lies outside.
  void make_feasible(const Blocks& blocks, Dual& dual, Runtime& runtime) const;
  /// Starts that no solution can do without: the ends, and cuts across which something moves freely.
  Indices required_starts() const;
};

/// The starts of one block per row.
Indices every_row(Index rows);

/// The union of two ascending lists.
Indices joined(const Indices& a, const Indices& b);

/// The values of `source` at the rows `starts`.
Piecewise resample(const Piecewise& source, Indices starts);

/// One row of values per row.
Matrix expand(const Piecewise& source);

/// Joins equal neighbours.
Piecewise merge_equal(const Piecewise& source);

/// First rows of the blocks whose leading `columns` coordinates differ from the block before.
Indices jump_rows(const Piecewise& source, Index columns);

}  // namespace graphshift::fused
