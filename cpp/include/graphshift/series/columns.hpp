// Columns that carry no information of their own: leaving them out of a fit, and putting them back.
#pragma once

#include "graphshift/series/notes.hpp"

namespace graphshift {

/// Which columns a fit uses. The others come back as isolated nodes with their own mean and variance.
struct Columns {
  Indices kept;             ///< The caller's number of each column in the fit, ascending.
  std::vector<Note> notes;  ///< What was found in the data.
  /// One entry for each of the caller's columns, which stands in for the fit where the column was left out. A
  /// constant or empty column has variance 1, and an empty one mean 0.
  Vector own_mean, own_variance;

  static Columns all_of(Index width);

  Index width() const { return own_mean.size(); }
  bool all_kept() const { return static_cast<Index>(kept.size()) == width(); }

  /// From the kept columns to the caller's, with `fill` for the others.
  Vector widen_vector(const Vector& values, Vector fill) const;
  /// Likewise for a square matrix. The others are zero off the diagonal.
  Matrix widen_matrix(Matrix matrix, const Vector& diagonal) const;
};

enum class Duplicates {
  leave_out,  ///< The first of each set of copies stays.
  retain      ///< They are only noted.
};

/// Leaves out the empty and constant columns, and finds those that repeat an earlier one in any units and
/// with the same gaps. NaN marks a missing value. Throws InvalidArgument if no column varies.
Columns screen_columns(const MatrixView& rows, Duplicates duplicates = Duplicates::leave_out);

/// The two halves of screen_columns. Between them a fit knows its size, and can refuse for lack of memory.
Columns varying_columns(const MatrixView& rows);
void screen_duplicates(const MatrixView& rows, Duplicates duplicates, Columns& columns);

/// Finds the kept columns that are linear combinations of others, as a total is, and treats them as
/// `combinations` says. If over a quarter of them are, the data has a low rank, and they are only noted.
void screen_combinations(const MatrixView& rows, Duplicates combinations, Columns& columns);

}  // namespace graphshift
