// From the caller's recordings to the values that states describe, alike for the fit and for new rows.
#pragma once

#include "graphshift/series/kinds.hpp"
#include "graphshift/series/recordings.hpp"
#include "series/working_series.hpp"
#include "states/own_graphs.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {

class Archive;

/// A shorter recording cannot show its own level or scale, and keeps those of the fit.
inline constexpr Index kFewestOwnRows = 30;

/// Of a standard deviation: far below any step between two values.
inline constexpr double kTieJitter = 1e-7;
/// Beyond this many standard deviations all states are equally wrong, and squares could overflow.
inline constexpr double kFarthestValue = 1e50;

struct Prepared {
  Matrix values;
  Vector log_units;  ///< For each row, the logarithm of the volume that its observed cells were divided by.
};

class Preparation {
 public:
  Preparation() = default;
  /// Learns from the training recordings. Adds notes on their habits.
  Preparation(const WorkingSeries& series, const Indices& bounds, Kinds kinds, bool independent_rows,
              std::vector<Note>& notes, Runtime& runtime);

  /// The kept columns on the working scale, without their gross outliers.
  Matrix working_values(const Recordings& recordings) const;

  /// Of working values. Whatever states may not differ in is taken out of each recording, as in `detect`.
  Prepared apply(Matrix values, const Indices& bounds, Runtime& runtime) const;

  /// From now on each recording keeps its own graph. Takes those out of what was `prepared` so far.
  void keep_own_graphs(Prepared& prepared, const Indices& bounds, Runtime& runtime);
  const OwnGraphs& graphs() const { return graphs_; }

  /// Whether the levels of prepared values are those of the data.
  bool keeps_levels() const { return keeps_means_ && !own_units; }

  Index width() const { return width_; }
  const Indices& kept() const { return kept_; }
  const Scaling& scaling() const { return scaling_; }

  /// For the fit: the least variance of each column's error in a state, as a share of that with one state.
  const Vector& least_shares() const { return least_shares_; }

  void fields(Archive& archive);

  bool own_units = false;

 private:
  friend class StreamPreparation;

  void whiten(Prepared& prepared, const Indices& bounds, Runtime& runtime) const;
  void clean(Eigen::Ref<Matrix> recording, Runtime& runtime) const;

  Index width_ = 0;
  Indices kept_;
  Scaling scaling_;
  Vector least_shares_;
  OwnGraphs graphs_;
  std::vector<Vector> memories_;  ///< For a stream: each column's usual autoregression, if that is taken out.
  /// Older models take as many lags as pay out of a recording, and break its ties in turn with those before.
  bool as_in_format_1_ = false;
  std::vector<ScoreMap> skews_;    ///< Empty for a column that is left as it is.
  std::vector<char> held_, tied_;  ///< The second marks ties by chance, which are broken.
  bool keeps_means_ = true, keeps_scales_ = true, removes_memory_ = false, independent_rows_ = false;
};

}  // namespace graphshift
