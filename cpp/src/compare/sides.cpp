#include "compare/sides.hpp"

#include "core/indices.hpp"

namespace graphshift {
namespace {

void rotate_rows(Matrix& matrix, Index first) {
  if (matrix.size() > 0)
    std::rotate(matrix.data(), matrix.data() + first * matrix.cols(), matrix.data() + matrix.size());
}

/// A stretch that runs over the `join` becomes two.
void part_stretches(Note& note, Index join) {
  for (Index i = 0; i < count(note.columns); ++i) {
    if (note.rows[2 * i] >= join || note.rows[2 * i + 1] < join) continue;
    note.rows.insert(note.rows.begin() + 2 * i + 1, {join - 1, join});
    note.columns.insert(note.columns.begin() + i, Index{note.columns[i]});
  }
}

}  // namespace

void swap_sides(Regimes& regimes, Index rows) {
  using What = Difference::What;
  ChangePoint& change = regimes.changes[0];
  const Index join = change.row;
  change.row = change.earliest = change.latest = rows - join;
  for (Difference& item : change.explanation.tested) {
    std::swap(item.before, item.after);
    item.what = item.what == What::appeared   ? What::vanished
                : item.what == What::vanished ? What::appeared
                                              : item.what;
  }
  SegmentModels& models = regimes.segments;
  for (Matrix* by_segment : {&models.means, &models.variances, &models.observed, &models.precisions,
                             &regimes.lag_coefficients, &regimes.loadings, &regimes.sparse_precisions})
    rotate_rows(*by_segment, 1);
  rotate_rows(regimes.adjusted, join);
  for (Note& note : regimes.notes) {
    if (!names_rows(note.topic)) continue;
    if (note.topic == Topic::stuck) part_stretches(note, join);
    const bool names_changes = note.topic == Topic::nothing_compared || note.topic == Topic::confounded;
    for (Index& row : note.rows) row = names_changes && row == join ? change.row : (row + change.row) % rows;
    if (note.topic == Topic::stacked) std::sort(note.rows.begin(), note.rows.end());
  }
}

}  // namespace graphshift
