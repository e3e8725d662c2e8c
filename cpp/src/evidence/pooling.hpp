// Several recordings are cleaned side by side, so a family holds the features of each. It sees recordings
// that change at one time in their own ways. A change that they have in common shows far sooner in their
// mean.
#pragma once

#include "evidence/family.hpp"

namespace graphshift {

/// Whether so many features of all recordings are worth their sums, beside the mean.
bool tested_apart(Index features, Index recordings);

/// Adds `family`, whose features come in a run of `each` for each recording in turn, perhaps several times
/// over. For several recordings it also adds their mean.
void add_with_pooled(Family family, Index recordings, Index each, Runtime& runtime,
                     std::vector<Family>& families);

}  // namespace graphshift
