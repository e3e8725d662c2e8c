// From the caller's recordings to the values that states describe, alike for the fit and for new rows.
#pragma once

#include "graphshift/series/kinds.hpp"
#include "graphshift/series/recordings.hpp"
#include "series/working_series.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {

class Archive;

/// A shorter recording cannot show its own level or scale, and keeps those of the fit.
inline constexpr Index kFewestOwnRows = 30;

struct Prepared {
  Matrix values;
  Vector log_units;  ///< For each row, the logarithm of the volume that its observed cells were divided by.
};

class Preparation {
 public:
  Preparation() = default;
  /// Learns from the training recordings. Adds notes on their habits.
  Preparation(const WorkingSeries& series, Kinds kinds, bool independent_rows, std::vector<Note>& notes,
              Runtime& runtime);

  /// The kept columns on the working scale, without their gross outliers.
  Matrix working_values(const Recordings& recordings) const;

  /// Of working values. Whatever states may not differ in is taken out of each recording, as in `detect`.
  Prepared apply(Matrix values, const Indices& bounds, Runtime& runtime) const;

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
  void clean(Eigen::Ref<Matrix> recording, Runtime& runtime) const;

  Index width_ = 0;
  Indices kept_;
  Scaling scaling_;
  Vector least_shares_;
  std::vector<ScoreMap> skews_;    ///< Empty for a column that is left as it is.
  std::vector<char> held_, tied_;  ///< The second marks ties by chance, which are broken.
  bool keeps_means_ = true, keeps_scales_ = true, removes_memory_ = false, independent_rows_ = false;
};

}  // namespace graphshift
