#pragma once

#include "graphshift/series/notes.hpp"
#include "series/cleaning.hpp"

namespace graphshift {

/// Notes on the columns that wander, drift, are held or stick, once the `level_steps` are taken out.
std::vector<Note> note_habits(const Cleaning& cleaning, const Indices& level_steps, Runtime& runtime);

/// The rows at which some column plainly jumps and stays, if it does so often.
Indices plain_jumps(const Matrix& values);

}  // namespace graphshift
