#include "compare/intake.hpp"

#include "core/require.hpp"
#include "series/sensors.hpp"

namespace graphshift {

void check_explanation(const Regimes& regimes, std::optional<Index> order, Index rows) {
  constexpr Index kLargestGivenOrder = 100;
  require(order.value_or(0) >= 0 && order.value_or(0) <= kLargestGivenOrder && order.value_or(0) < rows,
          "order must be from 0 to ", kLargestGivenOrder, " and below the number of rows, got ",
          order.value_or(0));
  Index previous = 0;
  for (const ChangePoint& change : regimes.changes) {
    require(previous < change.row && change.row < rows, "the changes must ascend and lie inside the ", rows,
            " rows; got one at row ", change.row);
    previous = change.row;
  }
}

void require_testable(Kinds kinds, std::optional<Index> order, Index variables) {
  require(!kinds.empty(), "kinds must name at least one of mean, variance, memory and graph");
  require(
      kinds.has(Kind::mean) || kinds.has(Kind::variance) || (kinds.has(Kind::memory) && order != 0) ||
          (kinds.has(Kind::graph) && variables > 1),
      "none of these kinds can be tested: graph needs two columns that vary, and memory an order above 0");
}

void check_factors(std::optional<Index> factors, Index variables) {
  require(factors.value_or(0) >= 0 && factors.value_or(0) < variables, "factors must be from 0 to ",
          variables - 1, ", one less than the columns that vary; got ", factors.value_or(0));
}

void keep_screening(const MatrixView& rows, const WorkingSeries& series, Regimes& regimes,
                    const Indices& joins) {
  regimes.outliers = series.outliers;
  regimes.notes = series.notes;
  for (Note& note : note_sensors(rows, series.kept, joins)) regimes.notes.push_back(std::move(note));
}

void keep_adjustment(const Adjustment& adjustment, Regimes& regimes) {
  if (adjustment.empty()) return;
  adjustment.add_notes(regimes.notes);
  regimes.outliers += adjustment.outliers();
  regimes.adjusted = adjustment.rows();
}

void keep_habits(std::vector<Note> habits, const WorkingSeries& series, Regimes& regimes) {
  for (Note& habit : habits) {
    habit.columns = series.callers_columns(habit.columns);
    if (habit.topic == Topic::wandering) regimes.wandering = habit.columns;
    regimes.notes.push_back(std::move(habit));
  }
}

}  // namespace graphshift
