// Known causes, such as a load or the time of day. What they explain, in level and in scale, is no change.
#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// The columns that are named here are no variables. Results have only the other columns, in their order.
/// The conditions are numbered as the `given` columns are listed, and then the `cycles`. Among the columns of
/// a note, their numbers go on from the last variable.
struct Conditions {
  Indices given{};
  Indices categories{};  ///< Those of the given columns whose numbers are only names.
  /// Periods, in rows from the first of each recording. A monitor's stream goes on counting from its
  /// reference.
  std::vector<double> cycles{};
  /// A column with the time of each row, or -1. The periods are then in its units. In a stream, a row with
  /// NaN there is taken to come one usual step after the last.
  Index clock = -1;

  bool empty() const { return given.empty() && cycles.empty() && clock < 0; }
};

}  // namespace graphshift
