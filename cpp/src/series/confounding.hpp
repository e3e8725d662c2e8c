#pragma once

#include "series/regressors.hpp"

namespace graphshift {

/// A note for each given condition that steps in a way that it never repeats. A change of the variables at
/// such a step cannot be told from the condition's effect. `terms` are those of the `rows`.
std::vector<Note> note_confounding(const MatrixView& rows, const Regressors& regressors, const Matrix& terms);

}  // namespace graphshift
