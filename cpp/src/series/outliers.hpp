#pragma once

#include "graphshift/series/notes.hpp"

namespace graphshift {

struct Outlier {
  Index row, column;
  double median;  ///< Of its column.
};

/// Lone values so far out that a Gaussian model would treat each as a regime: over 8 times as far from the
/// median as nine tenths of their column (13 standard deviations), and 4 times as far as all but two of
/// their neighbours in time. NaN is skipped.
///
/// Where over a tenth of a column is one value, as with rain or counts, that value shrinks the first measure.
/// An outlier must then also be as far out among the departures from it.
std::vector<Outlier> gross_outliers(const MatrixView& rows);

/// Marks them as missing or, with `repair`, replaces them by their column's median. Returns how many there
/// were, and adds a note if there were any. `names` has the caller's number of each column.
Index remove_gross_outliers(Eigen::Ref<Matrix> rows, bool repair, const Indices& names,
                            std::vector<Note>& notes);

}  // namespace graphshift
