#include "series/sensors.hpp"

#include <utility>

#include "core/indices.hpp"
#include "graphshift/series/models.hpp"

namespace graphshift {
namespace {

constexpr double kFullTurns[] = {360, 6.283185307179586};

/// What one pass over a column shows.
struct Extent : Attendance {
  void add(Index row, double value) {
    if (std::isnan(value)) return;
    if (values > 0) largest_move = std::max(largest_move, std::abs(value - latest));
    least = std::min(least, value), most = std::max(most, value), latest = value;
    Attendance::add(row);
  }

  double latest = 0, least = kInfinity, most = -kInfinity, largest_move = 0;
};

/// An angle lies within one turn, from zero or about it. It moves by nearly a whole turn more often than by
/// half of one.
bool wraps(const MatrixView& rows, Index column, const Extent& extent, double turn) {
  constexpr double kRounding = 1.001, kNearlyWhole = 0.75;
  const double lowest = extent.least < 0 ? -turn / 2 : 0;
  if (extent.largest_move < kNearlyWhole * turn || extent.least < kRounding * lowest ||
      extent.most > kRounding * (lowest + turn))
    return false;
  Index excess = 0;
  double before = rows(extent.first, column);
  for (Index t = extent.first; t <= extent.last; ++t) {
    if (std::isnan(rows(t, column))) continue;
    const double move = std::abs(rows(t, column) - std::exchange(before, rows(t, column))) / turn;
    excess += move >= kNearlyWhole ? 1 : move > 1 - kNearlyWhole ? -1 : 0;
  }
  return excess > 0;
}

}  // namespace

void Attendance::add(Index row) {
  if (values++ == 0) first = last = row;
  longest_gap = std::max(longest_gap, row - last - 1);
  last = row;
}

bool Attendance::is_absence(Index silent) const {
  // Fewer rows hide no segment. By chance, a gap is seldom this many times the longest of all the others.
  constexpr Index kFewestRows = 30, kGapMultiple = 4;
  return values > 1 && silent >= std::max(kFewestRows, kGapMultiple * longest_gap);
}

std::vector<Note> note_sensors(const MatrixView& rows, const Indices& columns, const Indices& joins) {
  const Indices bounds = bounds_of(joins, rows.rows());
  std::vector<std::vector<Extent>> extents(bounds.size() - 1, std::vector<Extent>(columns.size()));
  for (Index r = 0; r < count(extents); ++r) {
    for (Index t = bounds[r]; t < bounds[r + 1]; ++t) {
      for (Index i = 0; i < count(columns); ++i) extents[r][i].add(t, rows(t, columns[i]));
    }
  }
  Note wrapping{Topic::wrapping, {}, {}}, absent{Topic::absent, {}, {}};
  for (Index i = 0; i < count(columns); ++i) {
    bool is_angle = false;
    for (Index r = 0; r < count(extents); ++r) {
      const Extent& extent = extents[r][i];
      for (const double turn : kFullTurns) is_angle = is_angle || wraps(rows, columns[i], extent, turn);
      for (const Interval silent :
           {Interval{bounds[r], extent.first}, Interval{extent.last + 1, bounds[r + 1]}}) {
        if (!extent.is_absence(silent.size())) continue;
        absent.columns.push_back(columns[i]);
        absent.rows.insert(absent.rows.end(), {silent.start, silent.stop - 1});
      }
    }
    if (is_angle) wrapping.columns.push_back(columns[i]);
  }
  std::vector<Note> notes;
  for (const Note& note : {wrapping, absent}) {
    if (!note.columns.empty()) notes.push_back(note);
  }
  return notes;
}

}  // namespace graphshift
