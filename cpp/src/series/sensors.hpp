// Faults of a sensor that no cleaning mends, and that would otherwise pass in silence.
#pragma once

#include "graphshift/series/notes.hpp"

namespace graphshift {

/// The rows in which a column has values.
struct Attendance {
  /// Rows come in ascending order.
  void add(Index row);
  /// Whether so many rows before the first or after the last are more than one of its gaps.
  bool is_absence(Index silent) const;

  Index values = 0, first = 0, last = 0, longest_gap = 0;
};

/// Notes on those of the `columns` that are angles, and on those that begin late or end early. Further
/// recordings start at the `joins`.
std::vector<Note> note_sensors(const MatrixView& rows, const Indices& columns, const Indices& joins = {});

}  // namespace graphshift
