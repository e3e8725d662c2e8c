#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift::linalg {

/// Of each column: the sum of term(row, column) over the rows where that is not NaN, and their number.
struct ColumnSums {
  template <class Term>
  ColumnSums(Index rows, Index columns, const Term& term) : sums(Vector::Zero(columns)), seen(sums) {
    double* __restrict sum = sums.data(), * __restrict number = seen.data();
    // Four rows at a time spare the sums three trips to memory.
    Index t = 0;
    for (; t + 4 <= rows; t += 4) {
      for (Index j = 0; j < columns; ++j) {
        double own = sum[j], known = number[j];
        for (Index k = 0; k < 4; ++k) add(term(t + k, j), own, known);
        sum[j] = own, number[j] = known;
      }
    }
    for (; t < rows; ++t) {
      for (Index j = 0; j < columns; ++j) add(term(t, j), sum[j], number[j]);
    }
  }
  Vector means() const { return sums.cwiseQuotient(seen); }

  Vector sums, seen;

 private:
  static void add(double value, double& sum, double& number) {
    sum += value == value ? value : 0, number += value == value ? 1 : 0;
  }
};

}  // namespace graphshift::linalg
