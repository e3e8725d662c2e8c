#include "series/joins.hpp"

#include "core/indices.hpp"
#include "linalg/column_sums.hpp"
#include "linalg/entrywise.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {
namespace {

/// A recording has a few such blocks, and each shows a level and a scale.
constexpr Index kJoinBlock = 16;

/// Where the sums of all columns are back at zero. The last such row must end the sample.
Indices centred_ends(const MatrixView& rows, const Indices& columns) {
  constexpr double kWrittenRounding = 1e-3;  // Of a sum's standard deviation, as three decimals leave it.
  Vector sums = Vector::Zero(rows.cols()), squares = sums;
  const auto is_back = [&](Index j) {
    return sums[j] * sums[j] < kWrittenRounding * kWrittenRounding * squares[j];
  };
  Indices ends{0};
  for (Index t = 0; t < rows.rows(); ++t) {
    for (const Index j : columns) {
      if (!std::isnan(rows(t, j))) sums[j] += rows(t, j), squares[j] += rows(t, j) * rows(t, j);
    }
    if (t + 1 < ends.back() + kJoinBlock || !std::all_of(columns.begin(), columns.end(), is_back)) continue;
    ends.push_back(t + 1);
    sums.setZero(), squares.setZero();
  }
  return ends.back() == rows.rows() && count(ends) > 2 ? Indices(ends.begin() + 1, ends.end() - 1)
                                                       : Indices{};
}

/// The middles of the blocks across which half the columns jump.
Indices common_jumps(const MatrixView& rows, const Indices& columns) {
  constexpr double kLeastJump = 6;  // Times the column's median move: four standard deviations.
  const Index blocks = rows.rows() / kJoinBlock, p = rows.cols();
  if (blocks < 3) return {};
  Matrix levels(blocks, p), scales(blocks, p);
  for (Index k = 0; k < blocks; ++k) {
    const auto block = rows.middleRows(k * kJoinBlock, kJoinBlock);
    levels.row(k) = linalg::ColumnSums(kJoinBlock, p, [&](Index t, Index j) { return block(t, j); }).means();
    scales.row(k) = linalg::logs(linalg::ColumnSums(kJoinBlock, p, [&](Index t, Index j) {
                                   return std::abs(block(t, j) - levels(k, j));
                                 }).means());
  }
  Vector jumping = Vector::Zero(blocks - 2);
  for (const Index j : columns) {
    const auto jumps = [&](const Matrix& values) -> Vector {
      const Vector moves = (values.col(j).tail(blocks - 2) - values.col(j).head(blocks - 2)).cwiseAbs();
      const double least = kLeastJump * typical_value(moves);
      return moves.unaryExpr(
          [least](double move) { return least > 0 && move > least && move < kInfinity ? 1.0 : 0.0; });
    };
    jumping += jumps(levels).cwiseMax(jumps(scales));
  }
  Indices joins;
  for (Index k = 0; k < jumping.size(); ++k) {
    if (2 * jumping[k] < count(columns)) continue;
    joins.push_back((k + 1) * kJoinBlock + kJoinBlock / 2);
    k += 3;  // The next moves span the same join, or end a burst that began here.
  }
  return joins;
}

}  // namespace

Indices likely_joins(const MatrixView& rows, const Indices& columns) {
  if (count(columns) < 3) return {};  // Fewer often do either by chance.
  Indices joins = centred_ends(rows, columns);
  if (joins.empty()) joins = common_jumps(rows, columns);
  return count(joins) >= 2 ? joins : Indices{};
}

}  // namespace graphshift
