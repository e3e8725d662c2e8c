#include "graphshift/detect/clean.hpp"

#include "compare/explain.hpp"
#include "core/indices.hpp"
#include "detect/stages.hpp"
#include "series/filter_ends.hpp"
#include "series/habits.hpp"

namespace graphshift {

Cleaned clean(const MatrixView& given, const CleanOptions& options, const Control& control) {
  Runtime runtime(control);
  const Adjustment adjustment(given, options.conditions, runtime);
  const MatrixView rows = adjustment.rows();
  const WorkingSeries series(rows, true, Duplicates::leave_out, runtime);
  const Cleaning whole(series.values, runtime);
  const bool memory = !options.independent_rows;
  const WithoutFilterEnds inner(whole, memory, runtime);
  const Cleaning& cleaning = inner.cleaning();
  const Decomposition parts =
      clean_in_stages(cleaning, Kind::variance, {default_min_size(rows.rows(), 0), !memory}, runtime).parts;
  Regimes noted;
  keep_screening(rows, series, noted);
  adjustment.add_notes(noted.notes);
  keep_habits(note_habits(whole, parts.level_steps, runtime), series, noted);

  const auto widened = [&](const auto& part) {
    Matrix wide = Matrix::Constant(rows.rows(), rows.cols(), kMissing);
    for (Index j = 0; j < part.cols(); ++j) wide.col(series.kept[j]) = part.col(j).template cast<double>();
    return wide;
  };
  Cleaned cleaned{widened(cleaning.levels().values),
                  widened(cleaning.sizes(cleaning.errors(parts.level_steps, parts.memory_steps, memory))),
                  widened(*parts.shocks),
                  parts.level_steps,
                  parts.scale_steps,
                  parts.memory_steps,
                  inner.rows_at_each_end(),
                  std::vector<ColumnDecisions>(rows.cols()),
                  std::move(noted.notes)};
  for (Index j = 0; j < count(series.kept); ++j) {
    ColumnDecisions& column = cleaned.columns[series.kept[j]];
    column = {true, cleaning.is_skewed(j), parts.seasonal[j] != 0, parts.orders[j]};
    column.outliers = series.values.col(j).array().isNaN().count() -
                      rows.col(series.kept[j]).array().isNaN().count() +
                      adjustment.outliers_in(series.kept[j]);
    column.repeated = count(cleaning.repeats()[j].filled);
    for (const Interval run : cleaning.repeats()[j].stuck) column.stuck += run.size();
  }
  return cleaned;
}

}  // namespace graphshift
