// What there is to say about the subjects' data.
#pragma once

#include "groups/subject.hpp"

namespace graphshift {

/// Notes the columns that no subject shows, that one group does not, and that some subjects do not; and the
/// subjects with outliers. The `copies` were left out already.
void note_lacking(const std::vector<Subject>& subjects, const Design& design, const Indices& copies,
                  bool people, std::vector<Note>& notes);

/// A subject's levels and scales are less sure where it has gaps, which weakens all its edges a little.
void note_uneven_gaps(const std::vector<Subject>& subjects, const Design& design, std::vector<Note>& notes);

}  // namespace graphshift
