#include "detect/panel.hpp"

#include <set>

#include "compare/explain.hpp"
#include "core/indices.hpp"
#include "core/require.hpp"
#include "series/outliers.hpp"
#include "series/sensors.hpp"
#include "series/stretches.hpp"

namespace graphshift {
namespace {

/// A column that is constant in only some recordings says nothing there, and is missing.
Matrix in_own_units(Matrix values, const Indices& bounds, std::vector<Note>& notes) {
  const Index n = bounds[1], width = values.cols(), recordings = count(bounds) - 1;
  std::vector<Indices> still(width);
  for (Index r = 0; r < recordings; ++r) {
    require(bounds[r + 1] - bounds[r] == n, "recording ", r, " has ", bounds[r + 1] - bounds[r],
            " rows, and recording 0 has ", n,
            ". Recordings that share their changes have one length; GraphStates takes any lengths, and "
            "detect_many treats each alone");
    auto own = values.middleRows(r * n, n);
    if (remove_gross_outliers(own, false, index_range(0, width), notes) > 0) notes.back().recording = r;
    for (Index j = 0; j < width; ++j) {
      const auto column = own.col(j).array();
      if (!(column.isNaN().select(kInfinity, column).minCoeff() <
            column.isNaN().select(-kInfinity, column).maxCoeff()))
        still[j].push_back(r);
    }
    for (Note& note : note_sensors(own, index_range(0, width)))
      note.recording = r, notes.push_back(std::move(note));
    own = Scaling::standard(own).apply(own);
  }
  std::vector<Indices> unused(recordings);
  for (Index j = 0; j < width; ++j) {
    for (const Index r : still[j]) {
      auto column = values.block(r * n, j, n, 1);
      const bool everywhere = count(still[j]) == recordings;
      if (!everywhere && !column.array().isNaN().all()) unused[r].push_back(j);
      column *= everywhere ? 0 : kMissing;
    }
  }
  for (Index r = 0; r < recordings; ++r) {
    if (!unused[r].empty()) notes.push_back({Topic::constant_columns, {}, unused[r], false, r});
  }
  return values;
}

}  // namespace

Panel::Panel(const MatrixView& rows, const Indices& bounds, Runtime& runtime)
    : recordings_(count(bounds) - 1),
      rows_(bounds[1]),
      standard_(in_own_units(rows, bounds, notes_)),
      stacked_(standard_, true, Duplicates::leave_out, runtime) {
  require(rows_ >= 2, "each recording needs at least 2 rows, got ", rows_);
  const std::vector<Note> common = notes_by_recording(stacked_.notes, bounds);
  notes_.insert(notes_.begin(), common.begin(), common.end());
}

Matrix Panel::side_by_side() const {
  const Index p = stacked_.values.cols();
  Matrix wide(rows_, recordings_ * p);
  for (Index r = 0; r < recordings_; ++r)
    wide.middleCols(r * p, p) = stacked_.values.middleRows(r * rows_, rows_);
  return wide;
}

void Panel::keep_habits(const std::vector<Note>& habits, Regimes& regimes) const {
  const Index p = stacked_.values.cols();
  std::vector<Note> notes;
  for (const Note& habit : habits) {
    if (habit.topic != Topic::stuck) {
      std::set<Index> columns;
      for (const Index j : habit.columns) columns.insert(j % p);
      notes.push_back({habit.topic, {}, Indices(columns.begin(), columns.end())});
      continue;
    }
    for (Index i = 0; i < count(habit.columns); ++i) {
      const Index r = habit.columns[i] / p;
      if (i == 0 || notes.back().recording != r) notes.push_back({habit.topic, {}, {}, false, r});
      notes.back().columns.push_back(habit.columns[i] % p);
      notes.back().rows.insert(notes.back().rows.end(), {habit.rows[2 * i], habit.rows[2 * i + 1]});
    }
  }
  graphshift::keep_habits(std::move(notes), stacked_, regimes);
}

void Panel::explain(const ModelOptions& options, Runtime& runtime, Regimes& regimes) const {
  Indices cuts;
  for (const ChangePoint& change : regimes.changes) cuts.push_back(change.row);
  const Indices bounds = bounds_of(cuts, rows_);
  std::vector<Interval> stretches;
  for (Index k = 0; k + 1 < count(bounds); ++k) {
    if (k > 0) regimes.changes[k - 1].row = (bounds[k] + k) * recordings_;
    for (Index r = 0; r < recordings_; ++r)
      stretches.push_back({r * rows_ + bounds[k], r * rows_ + bounds[k + 1]});
  }
  const WorkingSeries joined(join_stretches(standard_, stretches), true, Duplicates::leave_out, runtime);
  graphshift::explain(joined, Cleaning(joined.values, runtime), options, runtime, regimes);
  for (Index k = 0; k < count(cuts); ++k) regimes.changes[k].row = cuts[k];
}

}  // namespace graphshift
