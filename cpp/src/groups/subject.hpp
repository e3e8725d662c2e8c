// What one subject shows of each variable by itself, and the shocks that are left for the graph.
#pragma once

#include "groups/design.hpp"

namespace graphshift {

/// NaN stands for what the subject does not show.
struct Subject {
  Vector seen;              ///< The number of values.
  Vector means, variances;  ///< As they were observed.
  Vector spreads;  ///< What is tested for the variance: its logarithm, or a person's squared deviation.
  Matrix memory;   ///< Partial autocorrelations, with a row for each lag.
  Matrix shocks;   ///< Of the rows that have any. They are centred, bounded and of size 1.
  Index outliers = 0;
  double gap_share = 0;  ///< Of the shocks, in the columns that have any.
};

/// Spreads and memory are freed of the bias that goes with the length, by the jackknife over two halves.
Subject describe_recording(const MatrixView& rows, Index order);

/// Each of the `rows` is a subject, in the design's order. A person takes the levels and scales of
/// the group.
std::vector<Subject> describe_people(Matrix rows, const Design& design);

}  // namespace graphshift
