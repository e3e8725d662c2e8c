#include "graphshift/series/columns.hpp"

#include "core/require.hpp"
#include "covariance/column_moments.hpp"
#include "series/combinations.hpp"
#include "series/duplicates.hpp"

namespace graphshift {
namespace {

void require_screened(const MatrixView& rows, const Columns& columns) {
  require(rows.cols() == columns.width(), "the rows have ", rows.cols(), " columns, and ", columns.width(),
          " were screened");
}

/// `unwanted` ascends.
void leave_out(const MatrixView& rows, const Indices& unwanted, Columns& columns) {
  const Scaling scaling = Scaling::standard(rows);
  Indices kept;
  for (const Index j : columns.kept) {
    if (!std::binary_search(unwanted.begin(), unwanted.end(), j)) kept.push_back(j);
    columns.own_mean[j] = scaling.center[j];
    columns.own_variance[j] = scaling.scale[j] * scaling.scale[j];
  }
  columns.kept = std::move(kept);
}

}  // namespace

Columns Columns::all_of(Index width) {
  return {index_range(0, width), {}, Vector::Zero(width), Vector::Ones(width)};
}

Vector Columns::widen_vector(const Vector& values, Vector fill) const {
  require(values.size() == count(kept) && fill.size() == width(), "widening needs ", count(kept),
          " values and a fill of ", width());
  for (Index a = 0; a < count(kept); ++a) fill[kept[a]] = values[a];
  return fill;
}

Matrix Columns::widen_matrix(Matrix matrix, const Vector& diagonal) const {
  require(matrix.rows() == count(kept) && matrix.cols() == count(kept) && diagonal.size() == width(),
          "widening needs a square matrix of ", count(kept), " rows and a diagonal of ", width());
  if (all_kept() && std::is_sorted(kept.begin(), kept.end())) return matrix;
  Matrix wide = diagonal.asDiagonal();
  for (Index a = 0; a < count(kept); ++a) {
    for (Index b = 0; b < count(kept); ++b) wide(kept[a], kept[b]) = matrix(a, b);
  }
  return wide;
}

Columns varying_columns(const MatrixView& rows) {
  require_series(rows, true);
  Columns columns = Columns::all_of(rows.cols());
  columns.kept.clear();
  Indices empty, constant;
  for (Index j = 0; j < rows.cols(); ++j) {
    Index t = 0;
    while (t < rows.rows() && std::isnan(rows(t, j))) ++t;
    if (t == rows.rows()) {
      empty.push_back(j);
      continue;
    }
    const double first = columns.own_mean[j] = rows(t, j);
    while (t < rows.rows() && (rows(t, j) == first || std::isnan(rows(t, j)))) ++t;
    (t == rows.rows() ? constant : columns.kept).push_back(j);
  }
  require(!columns.kept.empty(), "every column is constant or empty, so there is nothing to model");
  if (!empty.empty()) columns.notes.push_back({Topic::empty_columns, {}, empty});
  if (!constant.empty()) columns.notes.push_back({Topic::constant_columns, {}, constant});
  return columns;
}

void screen_duplicates(const MatrixView& rows, Duplicates duplicates, Columns& columns) {
  require_screened(rows, columns);
  const std::map<Index, Index> originals = find_duplicates(rows, columns.kept);
  if (originals.empty()) return;
  Note note{Topic::duplicate_columns, {}, {}, duplicates == Duplicates::retain};
  for (const auto& [copy, original] : originals) note.columns.insert(note.columns.end(), {copy, original});
  columns.notes.push_back(note);
  Indices copies;
  for (const auto& entry : originals) copies.push_back(entry.first);
  if (!note.retained) leave_out(rows, copies, columns);
}

void screen_combinations(const MatrixView& rows, Duplicates combinations, Columns& columns) {
  constexpr Index kLowRankDivisor = 4;
  require_screened(rows, columns);
  Indices candidates = columns.kept;
  for (const Note& note : columns.notes) {
    for (Index i = 0; i < count(note.columns) && note.topic == Topic::duplicate_columns; i += 2)
      candidates.erase(std::remove(candidates.begin(), candidates.end(), note.columns[i]), candidates.end());
  }
  const Indices found = find_combinations(rows, candidates);
  if (found.empty()) return;
  const bool retained =
      combinations == Duplicates::retain || count(found) > count(candidates) / kLowRankDivisor + 1;
  columns.notes.push_back({Topic::combinations, {}, found, retained});
  if (!retained) leave_out(rows, found, columns);
}

Columns screen_columns(const MatrixView& rows, Duplicates duplicates) {
  Columns columns = varying_columns(rows);
  screen_duplicates(rows, duplicates, columns);
  return columns;
}

}  // namespace graphshift
