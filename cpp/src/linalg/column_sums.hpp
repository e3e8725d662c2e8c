#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift::linalg {

/// Of each column: the sum of term(row, column) over the rows where that is not NaN, and their number.
struct ColumnSums {
  template <class Term>
  ColumnSums(Index rows, Index columns, const Term& term) : sums(Vector::Zero(columns)), seen(sums) {
    double* __restrict sum = sums.data(), * __restrict number = seen.data();
    for (Index t = 0; t < rows; ++t) {
      for (Index j = 0; j < columns; ++j) {
        const double value = term(t, j);
        sum[j] += value == value ? value : 0, number[j] += value == value ? 1 : 0;
      }
    }
  }
  Vector means() const { return sums.cwiseQuotient(seen); }

  Vector sums, seen;
};

}  // namespace graphshift::linalg
