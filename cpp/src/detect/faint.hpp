// Where changes come often, each is seen through few rows, and may be too faint to pass alone. Their number
// can still be far beyond chance.
#pragma once

#include <vector>

#include "evidence/family.hpp"

namespace graphshift {

struct FaintChanges {
  bool many = false;             ///< Whether their number is significant.
  double threshold = kInfinity;  ///< Above this surprise, the places most outnumber those that chance gives.
};

/// Judges the `surprises` of separate places in a series of `rows` rows. One place passes alone above
/// `threshold`.
FaintChanges judge_faint_changes(std::vector<double> surprises, double threshold, Index rows,
                                 const Assumptions& assumptions);

/// No lower surprise can count: chance gives it in about half of all places.
double least_faint_surprise(Index rows, Index min_size);

}  // namespace graphshift
