// Stretches of rows that do not follow each other in time.
#pragma once

#include "graphshift/series/models.hpp"
#include "graphshift/series/notes.hpp"

namespace graphshift {

/// The `stretches` of `rows` in turn, with an empty row between each two so that no lag reaches across.
Matrix join_stretches(const MatrixView& rows, const std::vector<Interval>& stretches);

/// Notes on recordings that were stacked at `bounds`, with those on outliers parted by recording.
std::vector<Note> notes_by_recording(const std::vector<Note>& notes, const Indices& bounds);

}  // namespace graphshift
