#include "series/stretches.hpp"

#include "core/indices.hpp"

namespace graphshift {

Matrix join_stretches(const MatrixView& rows, const std::vector<Interval>& stretches) {
  Index length = 0;
  for (const Interval stretch : stretches) length += stretch.size() + 1;
  Matrix joined = Matrix::Constant(std::max<Index>(length - 1, 0), rows.cols(), kMissing);
  Index next = 0;
  for (const Interval stretch : stretches) {
    joined.middleRows(next, stretch.size()) = rows.middleRows(stretch.start, stretch.size());
    next += stretch.size() + 1;
  }
  return joined;
}

std::vector<Note> notes_by_recording(const std::vector<Note>& notes, const Indices& bounds) {
  if (count(bounds) <= 2) return notes;
  std::vector<Note> parted;
  for (const Note& note : notes) {
    if (note.topic != Topic::outliers) {
      parted.push_back(note);
      continue;
    }
    for (Index i = 0; i < count(note.rows); ++i) {
      const Index r = std::upper_bound(bounds.begin(), bounds.end(), note.rows[i]) - bounds.begin() - 1;
      if (i == 0 || parted.back().recording != r) parted.push_back({note.topic, {}, {}, note.retained, r});
      parted.back().rows.push_back(note.rows[i] - bounds[r]);
      parted.back().columns.push_back(note.columns[i]);
    }
  }
  return parted;
}

}  // namespace graphshift
