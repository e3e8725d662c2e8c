// Before segments are fitted: checks what was asked, and keeps what was found in the rows.
#pragma once

#include <optional>

#include "graphshift/compare/regimes.hpp"
#include "series/adjustment.hpp"
#include "series/working_series.hpp"

namespace graphshift {

/// Throws InvalidArgument unless `explain` can take these.
void check_explanation(const Regimes& regimes, std::optional<Index> order, Index rows);

/// Throws InvalidArgument unless one of the `kinds` can be tested with that order and that many variables.
void require_testable(Kinds kinds, std::optional<Index> order, Index variables);

/// Throws InvalidArgument unless that many variables can have those factors.
void check_factors(std::optional<Index> factors, Index variables);

/// Starts the notes of `regimes` with what was left out of the caller's `rows`, and with their faulty
/// sensors. Further recordings start at the `joins`.
void keep_screening(const MatrixView& rows, const WorkingSeries& series, Regimes& regimes,
                    const Indices& joins = {});

/// Adds to those what taking out the conditions had to say, and keeps the rows that it left.
void keep_adjustment(const Adjustment& adjustment, Regimes& regimes);

/// Adds notes on the habits of the working columns to `regimes`, in the caller's numbering.
void keep_habits(std::vector<Note> habits, const WorkingSeries& series, Regimes& regimes);

}  // namespace graphshift
