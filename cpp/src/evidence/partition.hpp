// The cuts that leave the least scatter in some features, found exactly on a grid. A partition has no test:
// it cuts drift and volatility too. But it sees all changes at once, and a small edit hardly moves it.
#pragma once

#include <array>

#include "evidence/features.hpp"
#include "graphshift/series/kinds.hpp"

namespace graphshift {

using ByKind = std::array<double, kEveryKind.size()>;

struct FeatureSet {
  Kind kind;  ///< That which it mostly shows. It is the mean for any that a step of the level would move.
  const Features* features;
};

class Partition {
 public:
  /// Keeps the pointers. The grid is fine enough for so many `cuts`, and finer unless the features are very
  /// many.
  Partition(std::vector<FeatureSet> sets, Index cuts, Runtime& runtime);

  /// The rows between two points of the grid, for few cuts and features.
  static Index usual_step(Index rows);

  /// The best cuts if each must exceed the usual gain by so many times its spread, and each segment have
  /// `shortest` rows.
  Indices best_beyond(double spreads, Index shortest) const;

  /// The best `number` cuts, or as many as the grid holds. One near a `favoured` row gains `bonus` more.
  Indices best_of(Index number, Index shortest, const Indices& favoured = {}, double bonus = 0) const;

  /// What the split gains beyond the usual, in the sets of each kind. A set's unit is its usual gain between
  /// narrow windows.
  ByKind gains(Window window) const;

  /// What a split of `rows` gains at `first`, `first + step`, ..., in the mean over the sets.
  Vector profile(Interval rows, Index first, Index step, Index splits, Kinds kinds = Kinds::all()) const;

  /// The row near the split at which it gains most, leaving `shortest` rows on each side.
  Index refine(Window window, Index shortest) const;

 private:
  Index row(Index point) const { return std::min(point * step_, rows_); }
  Index last_start(Index stop, Index shortest) const;

  std::vector<FeatureSet> sets_;
  Vector weights_;
  Index rows_, step_;
  double spread_;
  Matrix gain_;  ///< At (j, i), by how much a mean of its own lowers the scatter from point i to point j.
  Runtime& runtime_;
};

}  // namespace graphshift
